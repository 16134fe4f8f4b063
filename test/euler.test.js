// The paper's estimator, and the traps in following the paper to the letter.

import { describe, expect, test } from "vitest";
import {
  doubleWell,
  estimateSync,
  gaussian,
  ginzburgLandau,
  logisticRegression,
} from "../src/index.ts";
import {
  expectAgreement,
  expectFailure,
  LATTICE,
  penguins,
  warningCodes,
  WELL,
} from "./support/expect.js";

const standard = gaussian({ mean: [0], sd: [1] });
const euler = (model, observable, replicates, settings) =>
  estimateSync(model, { method: "euler", seed: 1, observable, replicates, settings });
const ratios = ({ levels }, count) =>
  levels.slice(2, 2 + count).map((level, i) => levels[i + 1].secondMoment / level.secondMoment);

describe("a single level gives the discretised chain's exact variance", () => {
  const VARIANCES = { 2: 1.0954831261, 3: 1.034167834, 4: 1.0152446407 };
  const single = (level) => ({ baseLevel: level, maxLevel: level, precondition: false });

  test.each([2, 3, 4])("level %i", (level) => {
    const result = euler(standard, "square", 10_000, {
      ...single(level),
      burnIn: 100,
      horizon: 450,
    });
    expectAgreement(result, [VARIANCES[level]], 0.002);
    expect(warningCodes(result)).toEqual(["level-cap"]);
  });

  test.each([1, 7])("from a far start with k = 0 and lag %i", (lag) => {
    // Without its correction, this average would be above 3.
    const settings = { ...single(2), start: [25], burnIn: 0, horizon: 20, lag };
    const result = euler(standard, "square", 150_000, settings);
    expectAgreement(result, [VARIANCES[2]], lag === 1 ? 0.25 : 0.02);
    expect(warningCodes(result)).toContain("late-meetings");
    expect(result.meetingTimes.totalVariationBound).toBe(1);
  });
});

describe("the full estimator gives the true moments", () => {
  test("on the d = 100 double well, where level 5 alone is off by 0.38", () => {
    const model = doubleWell({ dimension: 100 });
    expectAgreement(euler(model, "squaredNorm", 600), [WELL[100]], 0.05);
    const capped = euler(model, "squaredNorm", 100, { maxLevel: 5 });
    expectAgreement(capped, [10.84], 0.02, [0.005]);
  });

  test("on the lattice, where level 3 alone is told apart", () => {
    const run = (maxLevel) =>
      euler(ginzburgLandau({ side: 4 }), "squaredNorm", 600, {
        baseLevel: 3,
        maxLevel,
        horizon: 600,
      });
    expectAgreement(run(null), [64 * LATTICE[4]], 0.06);
    expect(run(3).mean[0] - 64 * LATTICE[4]).toBeGreaterThan(4 * 0.06);
  });

  test.each(["sum", "single-term"])(
    "on a Gaussian from a coarse base, combined as %s",
    (combine) => {
      const result = euler(standard, "square", 20_000, {
        baseLevel: 2,
        burnIn: 50,
        horizon: 100,
        combine,
      });
      expectAgreement(result, [1], 0.012);
    },
  );
});

describe("traps", () => {
  test("k and m do not depend on the meeting time, which would give 1.197", () => {
    const result = euler(doubleWell({ dimension: 1 }), "square", 2000);
    expectAgreement(result, [WELL[1]], 0.006);
    // Every base term runs to m, however early its pair meets.
    expect(result.levels[0].meanGradients).toBeCloseTo(32 * (201 + result.meetingTimes.mean), 0);
  });

  test("levels do not stop at 12", () => {
    const settings = { baseLevel: 12, levelProbability: 1, burnIn: 0, horizon: 0, levelDecay: 8 };
    const result = euler(standard, "square", 2, settings);
    expect(result.plan.maxLevel).toBeNull();
    expect(result.levels.map(({ level }) => level)).toContain(13);
    expect(warningCodes(result)).not.toContain("level-cap");
  });

  test.each([
    ["the paper's settings", { burnIn: 100, horizon: 120 }],
    [
      "α = 0 and a window that opens before the pairs meet",
      { synchronousProbability: 0, burnIn: 0, horizon: 5 },
    ],
  ])("E ξ² falls fourfold a level with %s", (_, window) => {
    const settings = {
      ...window,
      baseLevel: 4,
      maxLevel: 7,
      levelProbability: 1,
      levelDecay: 2.01,
    };
    for (const ratio of ratios(
      euler(gaussian({ mean: [0, 0, 0, 0], sd: 1 }), "position", 600, settings),
      2,
    )) {
      expect(ratio).toBeGreaterThan(3);
      expect(ratio).toBeLessThan(5.6);
    }
  });

  test("the default sums the levels, since the single term's variance grows with the mean", () => {
    const run = (combine) => euler(gaussian({ mean: [30], sd: [1] }), "position", 200, { combine });
    const [sum, single] = [run(undefined), run("single-term")];
    expectAgreement(sum, [30], 0.03);
    expectAgreement(single, [30], 2);
    expect(single.standardError[0]).toBeGreaterThan(20 * sum.standardError[0]);
  });

  test("a raw table is preconditioned, and fails without", async () => {
    const model = logisticRegression(penguins());
    const reference = estimateSync(model, { seed: 1, method: "mala" });
    const bounds = reference.sd.map((sd) => sd / 15);
    expectAgreement(euler(model, "position", 40), reference.mean, bounds, reference.standardError);
    const raw = { precondition: false };
    await expectFailure(() => euler(model, "position", 2, raw), "diverged", /baseLevel above 5/);
  });
});

test("chains that do not meet say what to change", () =>
  expectFailure(
    () => euler(standard, "position", 10, { maxBlocks: 3 }),
    "no-meeting",
    /3 blocks.*maxBlocks/,
  ));

test("divergence says what to change", () =>
  expectFailure(
    () => euler(doubleWell({ dimension: 100 }), "position", 10, { baseLevel: 1 }),
    "diverged",
    /replicate 0, at level 1.*baseLevel/,
  ));
