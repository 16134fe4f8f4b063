// The pilot's choice of step, window and levels, from measurements that are given.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { LangevinError } from "../src/index.ts";
import { LIMITS } from "../src/base/limits.ts";
import { Moments } from "../src/math/moments.ts";
import { chooseLevels, incrementCentres } from "../src/pilot/pace/levels.ts";
import { explainNoMeeting } from "../src/pilot/findings.ts";
import { soonestMeeting } from "../src/pilot/pace/meetings.ts";
import { windowFor } from "../src/pilot/pace/window.ts";
import { costOf, stepFactor, stepping } from "../src/pilot/pace/splitting.ts";
import { stiffnesses } from "../src/pilot/probe/stiffness.ts";
import { paperPlan } from "../src/plan/plan.ts";
import { finishSync } from "../src/base/work.ts";
import { expectFailure } from "./support/expect.js";
import { expectNear, filled, independent, probeOf, standard, vector } from "./support/pilot.js";

describe("steps", () => {
  const stepOf = ({ blockTime, baseLevel }) => blockTime / 2 ** baseLevel;

  test("the stiffness is the largest curvature", () => {
    const probe = probeOf(independent([0, 0, 0], [1, 0.1, 2]));
    expectNear(finishSync(stiffnesses(probe, [filled(3, 0), filled(3, 1)])), [100, 100], 1e-6);
  });

  test("a block is whole steps, and within √2 of the time that mixing takes", () => {
    const property = fc.property(
      fc.integer({ min: 1, max: 75 }),
      fc.integer({ min: 1, max: 10 }),
      (n, slowest) => {
        const plan = stepping({ step: n / 100 }, slowest, {});
        expect(stepOf(plan)).toBe(n / 100);
        expect(Math.abs(Math.log2(plan.blockTime / (2 * slowest)))).toBeLessThanOrEqual(0.5);
      },
    );
    fc.assert(property, { seed: 1 });
  });

  test("only an exact flow may make a block of one step", () => {
    expect(stepping({ spring: 1, step: 2 }, 1, {})).toEqual({
      spring: 1,
      blockTime: 2,
      baseLevel: 0,
    });
    expect(stepping({ step: 2 }, 1, {})).toEqual({ blockTime: 4, baseLevel: 1 });
  });

  test.each([
    [{}, 2, 3],
    [{ blockTime: 3 }, 3, 4],
    [{ baseLevel: 5 }, 2, 5],
    [{ baseLevel: 1 }, 0.5, 1],
    [{ maxLevel: 2 }, 1, 2],
  ])("the settings %j are kept, and never lengthen the step", (settings, blockTime, baseLevel) => {
    expect(stepping({ step: 0.25 }, 1, settings)).toEqual({ blockTime, baseLevel });
  });

  test("a wide gap shortens the step by its fourth root, and a failure by a fixed factor", () => {
    expect([0, 0.01].map(stepFactor)).toEqual([1, 1]);
    expectNear(stepFactor(0.025) / stepFactor(0.4), 2);
    expect([1e6, Infinity, NaN].map(stepFactor)).toEqual([0.4, 0.4, 0.4]);
  });

  test("UBU costs one more gradient a block than an exact flow", () => {
    // A block of 2 is 8 steps.
    expect([{ spring: 1, step: 0.25 }, { step: 0.25 }].map((each) => 2 * costOf(each, 1))).toEqual([
      8, 9,
    ]);
  });
});

describe("levels", () => {
  const SMOOTH = { mayJump: false, hasPlainBins: false, isLean: false };

  test.each([0.2, 0.5, 2])("p₁ minimises cost × variance, at a ratio of %s", (ratio) => {
    const loss = (p) => (1 + 3 * p) * (1 + ratio / p);
    const grid = Array.from({ length: 1000 }, (_, n) => loss((n + 1) / 1000));
    const { levelProbability } = chooseLevels([ratio, ratio / 16], SMOOTH);
    expect(loss(levelProbability)).toBeLessThanOrEqual(Math.min(...grid) + 1e-12);
  });

  test("p₁ is at most 1, and has a floor that is higher with bins and lower when lean", () => {
    const least = (more) => chooseLevels([0], { ...SMOOTH, ...more }).levelProbability;
    const cases = [{}, { isLean: true }, { hasPlainBins: true, isLean: true }];
    expect(cases.map(least)).toEqual([0.25, 0.1, 0.3]);
    expect(chooseLevels([50], SMOOTH).levelProbability).toBe(1);
  });

  test.each([
    ["smooth increments", [0.16, 0.01], {}, 16],
    ["increments that shrink slowly", [0.16, 0.04], {}, 4],
    ["a possible jump", [0.16, 0.01], { mayJump: true }, 4],
    ["plain bins", [0.16, 0.01], { hasPlainBins: true }, 4],
  ])("the decay keeps cost and variance finite for %s", (_, ratios, more, shrinkage) => {
    const { levelDecay } = chooseLevels(ratios, { ...SMOOTH, ...more });
    // Between the doubling of the cost and the fall of the variance, the geometric mean is best.
    expectNear(levelDecay, Math.min(4, Math.sqrt(2 * shrinkage)));
  });

  test("a large second increment counts against a first that was small by chance", () => {
    expect(chooseLevels([0.01, 0.2], SMOOTH)).toEqual(chooseLevels([0.8, 0.2], SMOOTH));
  });

  test("a centre is the mean where that is clear, and 0 where it is noise", () => {
    const increments = (...rows) => {
      const moments = new Moments(3);
      for (const row of rows) moments.add(vector(...row));
      return { moments };
    };
    const first = increments([8.001, 5, 0], [7.999, -4, 0]);
    expectNear(incrementCentres([first]), [8, 0, 0, 2, 0, 0], 1e-6);
    const second = increments([9, 3, 0], [-7, 3, 0]);
    expectNear(incrementCentres([first, second])[1], [2, 3, 0], 1e-6);
  });
});

describe("the window", () => {
  const times = Array.from({ length: 100 }, (_, n) => 100 - n);
  const plan = { maxBlocks: 1000 };

  test("starts when 95% of the pairs have met, and is twelve times as long", () => {
    expect(windowFor(times, plan, {})).toEqual({
      burnIn: 95,
      horizon: 13 * 95,
      lag: 48,
      maxBlocks: 19_000,
    });
  });

  test("starts later for an exact flow, and is not short when pairs meet at once", () => {
    const flow = { ...plan, spring: 1 };
    expect([times, [1]].map((each) => windowFor(each, flow, {}).burnIn)).toEqual([98, 8]);
    expect(windowFor([1], plan, {})).toEqual({ burnIn: 1, horizon: 49, lag: 1, maxBlocks: 1000 });
  });

  test("keeps to the user's settings and to the limits", () => {
    const settings = { burnIn: 0, horizon: 7, lag: 2, maxBlocks: 50 };
    expect(windowFor(times, plan, settings)).toEqual(settings);
    expect(windowFor(times, plan, { horizon: 21 })).toMatchObject({ burnIn: 10, horizon: 21 });
    expect(windowFor([1e6], plan, {})).toMatchObject({
      horizon: LIMITS.blocks,
      maxBlocks: LIMITS.blocks,
    });
  });
});

describe("the soonest meeting", () => {
  const base = paperPlan(probeOf(standard(1)).model, ["position"]);
  const noMeeting = new LangevinError("no-meeting", "No pair met.");

  /** Every pair of a plan meets at its `time`. Gives the times that were tried, and the one chosen. */
  function race(first, lists, spentShare = 0) {
    const tried = [];
    const probe = {
      trials: (usual) => usual,
      spentShare,
      failure: noMeeting,
      load: ({ time }) => tried.push(time),
      *run(tasks, givesUp) {
        yield;
        const outcomes = tasks.map(() => ({ meetingTime: tried.at(-1) }));
        return tried.at(-1) === Infinity || outcomes.some(givesUp) ? null : outcomes;
      },
    };
    const planOf = (time) => ({ ...base, time });
    const { plan } = finishSync(
      soonestMeeting(
        probe,
        planOf(first),
        lists.map((list) => list.map(planOf)),
      ),
    );
    return [tried, plan.time];
  }

  test.each([
    ["follows a list while it gains", 100, [[50, 20, 30, 1], [2]], [100, 50, 20, 30], 20],
    ["turns to the next list if the first is no gain", 100, [[120, 1], [60]], [100, 120, 60], 60],
    ["keeps the first plan against a slight gain", 100, [[90], [85]], [100, 90, 85], 100],
    ["goes past plans that never meet", Infinity, [[Infinity, 70]], [Infinity, Infinity, 70], 70],
  ])("%s", (_, first, lists, tried, chosen) => expect(race(first, lists)).toEqual([tried, chosen]));

  test("is not sought when most of the budget has gone", () => {
    expect(race(100, [[1]], 0.9)).toEqual([[100], 100]);
  });

  test("is an error when no plan meets", () =>
    expectFailure(() => race(Infinity, [[Infinity]]), "no-meeting", /No pair met/));

  test("its failure is put down to separate modes, or else to the suspects", () => {
    expect(explainNoMeeting(noMeeting, "a = 1 and a = 9", " Why.")).toMatchObject({
      code: "multiple-modes",
      message: expect.stringContaining("near a = 1 and a = 9"),
      cause: noMeeting,
    });
    expect(explainNoMeeting(noMeeting, undefined, " Why.").message).toBe("No pair met. Why.");
    for (const other of [new LangevinError("aborted", "Stopped."), new RangeError("Ours.")])
      expect(explainNoMeeting(other, "a = 1 and a = 9", " Why.")).toBe(other);
  });
});
