// What a user can see of the pilot and ask of it: progress, stops, workers and the run's length.

import { setTimeout as delay } from "node:timers/promises";
import { afterEach, describe, expect, test, vi } from "vitest";
import { syntheticTable } from "../bench/tables.ts";
import {
  defineModel,
  doubleWell,
  estimate,
  estimateSync,
  logisticRegression,
  tune,
  tuneSync,
} from "../src/index.ts";
import { PilotPool } from "../src/run/pilot-pool.ts";
import { sizeJob } from "../src/run/length.ts";
import { stanModel } from "../src/stan/index.ts";
import { bitsOf, expectAgreement, expectFailure, smallRegression } from "./support/expect.js";

const well = doubleWell({ dimension: 3 });
const { table, truth } = smallRegression();
const regression = logisticRegression(table);

afterEach(() => vi.restoreAllMocks());

describe("onPilotProgress", () => {
  test("sees the stages in order, with growing counts, and changes nothing", async () => {
    const reports = [];
    const options = { seed: 1, replicates: 4 };
    const result = await estimate(well, {
      ...options,
      onPilotProgress: (each) => reports.push(each),
    });
    const stages = reports.map(({ stage }) => stage);
    // The pace is taken up again for the levels, which need the control variates.
    expect(stages.filter((stage, n) => stage !== stages[n - 1]).join(" ")).toMatch(
      /^locate shape (pace reduce )+pace$/,
    );
    for (const key of ["gradients", "seconds"]) {
      const values = reports.map((report) => report[key]);
      expect(values).toEqual(values.toSorted((a, b) => a - b));
      expect(values.at(-1)).toBeGreaterThan(values[0]);
    }
    expect(reports.at(-1).gradients).toBeLessThanOrEqual(result.cost.pilotGradients);
    expect(bitsOf(result)).toBe(bitsOf(estimateSync(well, options)));
  });

  test("is not called when a plan is given", () => {
    const onPilotProgress = vi.fn();
    estimateSync(well, {
      plan: tuneSync(well, { seed: 1 }),
      seed: 1,
      replicates: 2,
      onPilotProgress,
    });
    expect(onPilotProgress).not.toHaveBeenCalled();
  });
});

describe("a slow pilot", () => {
  /** A double well whose gradient takes `seconds` by the library's clock, and no real time. */
  function slowModel(seconds) {
    const count = { calls: 0 };
    const now = performance.now();
    // It stays in the past, so that a reading that the library keeps cannot delay a later test.
    vi.spyOn(performance, "now").mockImplementation(
      () => now + 1000 * seconds * (count.calls - 1e5),
    );
    const model = defineModel({
      dimension: 2,
      gradLogDensity(x, out) {
        count.calls++;
        x.forEach((value, i) => (out[i] = value - value ** 3));
      },
    });
    return { model, count };
  }

  test.each([estimate, estimateSync])("is stopped by timeLimit in $name", async (run) => {
    const { model, count } = slowModel(0.01);
    await expectFailure(
      () => run(model, { seed: 1, timeLimit: 1 }),
      "aborted",
      /timeLimit of 1 s ran out while the pilot was/,
    );
    expect(count.calls).toSatisfy((calls) => calls >= 100 && calls < 110);
  });

  test("gets half a second, however short the limit", async () => {
    const { model, count } = slowModel(0.01);
    await expectFailure(() => estimate(model, { seed: 1, timeLimit: 1e-3 }), "aborted", /pilot/);
    expect(count.calls).toSatisfy((calls) => calls >= 50 && calls < 60);
  });

  test.each(["locate", "shape", "pace", "reduce"])("is stopped by an abort in %s", async (when) => {
    for (const run of [tune, estimateSync]) {
      const controller = new AbortController();
      const stages = [];
      const onPilotProgress = ({ stage }) =>
        stages.push(stage) && stage === when && controller.abort();
      await expectFailure(
        () => run(well, { seed: 1, signal: controller.signal, onPilotProgress }),
        "aborted",
        /aborted/,
      );
      expect(stages.at(-1)).toBe(when);
    }
  });

  test("lets the event loop run, so that a timer can abort it", async () => {
    const controller = new AbortController();
    let calls = 0;
    const model = defineModel({
      dimension: 2,
      gradLogDensity(x, out) {
        if (++calls === 1) setTimeout(() => controller.abort());
        // Each call takes a millisecond until the timer has fired.
        const end = performance.now() + 1;
        while (!controller.signal.aborted && performance.now() < end);
        x.forEach((value, i) => (out[i] = value - value ** 3));
      },
    });
    await expectFailure(
      () => tune(model, { seed: 1, signal: controller.signal }),
      "aborted",
      /aborted/,
    );
  });
});

describe("settings.pilotBudget", () => {
  test("says how much was spent, and on what", () =>
    expectFailure(
      () => tune(well, { seed: 1, settings: { pilotBudget: 5 } }),
      "pilot-budget",
      /spent its 5 gradients while looking for the density's mass.*settings\.pilotBudget/,
    ));

  test("names the parameter that was hardest, in the user's words", () => {
    const funnel = defineModel({
      dimension: 5,
      names: ["logWidth", "a", "b", "c", "d"],
      gradLogDensity([v, ...rest], out) {
        out[0] = -v / 9 - 2 + (Math.exp(-v) * Math.hypot(...rest) ** 2) / 2;
        rest.forEach((value, i) => (out[i + 1] = -value * Math.exp(-v)));
      },
    });
    return expectFailure(
      () => tune(funnel, { seed: 1, settings: { pilotBudget: 20_000 } }),
      "pilot-budget",
      /logWidth/,
    );
  });

  test("changes nothing when it is ample", () => {
    expect(tuneSync(well, { seed: 1, settings: { pilotBudget: 1e9 } })).toEqual(
      tuneSync(well, { seed: 1 }),
    );
  });

  test.each([0, -1, NaN, "9"])("refuses %s", (pilotBudget) =>
    expectFailure(
      () => tune(well, { settings: { pilotBudget } }),
      "invalid-argument",
      /settings\.pilotBudget/,
    ),
  );
});

describe("a seed gives one plan on 0, 1, 2 and 3 workers", () => {
  const { run } = PilotPool.prototype;

  /** The clock decides when a worker pool joins in. This makes it join at a given batch, on any machine. */
  function poolFrom(firstBatch) {
    const count = { batches: 0, shared: 0 };
    vi.spyOn(PilotPool.prototype, "run").mockImplementation(function* (plan, tasks) {
      if (count.batches++ < firstBatch) return null;
      while (["idle", "starting"].includes(this.state)) yield delay(5);
      const done = yield* run.call(this, plan, tasks);
      if (done) count.shared++;
      return done;
    });
    return count;
  }

  const SCHOOLS = `
    data { vector[8] y; }
    parameters { real mu; real<lower=0> tau; vector[8] theta; }
    model { mu ~ normal(0, 5); tau ~ cauchy(0, 5); theta ~ normal(mu, tau); y ~ normal(theta, 12); }`;

  test.each([
    ["a regression", () => logisticRegression(syntheticTable(1000, 20))],
    ["a hierarchy", () => stanModel(SCHOOLS, { y: [28, 8, -3, 7, -1, 1, 18, 12] })],
  ])("for %s", async (_, make) => {
    const model = await make();
    const options = { seed: 3, marginals: true };
    const expected = tuneSync(model, options);
    for (const workers of [0, 1, 2, 3]) {
      const count = poolFrom(workers === 2 ? 0 : 3);
      expect(await tune(model, { ...options, workers })).toEqual(expected);
      expect(count.shared > 0).toBe(workers > 1);
      vi.restoreAllMocks();
    }
  });
});

describe("effectiveSamples", () => {
  test("stops a run once every value has that many", () => {
    const result = estimateSync(regression, { seed: 1, effectiveSamples: 50_000 });
    expect(result.stoppedBy).toBe("effectiveSamples");
    result.effectiveSamples.forEach((count, j) =>
      expect(count / (result.sd[j] / result.standardError[j]) ** 2).toBeCloseTo(1, 12),
    );
    expect(Math.min(...result.effectiveSamples)).toBeGreaterThanOrEqual(50_000);
    expectAgreement(result, truth, 0.005);
  });

  test("stops soon after, with the same bits on workers", async () => {
    const options = { seed: 1, effectiveSamples: 30_000 };
    const result = estimateSync(well, options);
    expect(Math.min(...result.effectiveSamples)).toSatisfy(
      (count) => count >= 30_000 && count < 45_000,
    );
    expect(bitsOf(await estimate(well, { ...options, workers: 2 }))).toBe(bitsOf(result));
  });

  test("gives way to a count of replicates, and trusts no fewer than 64", () => {
    const stop = (options) => estimateSync(well, { seed: 1, ...options });
    expect(stop({ effectiveSamples: 1e9, replicates: 70 })).toMatchObject({
      stoppedBy: "replicates",
      replicates: 70,
    });
    expect(stop({ effectiveSamples: 1 })).toMatchObject({
      stoppedBy: "effectiveSamples",
      replicates: 64,
    });
  });

  test.each([0, -5, NaN, Infinity, "100", null])("refuses %s", (effectiveSamples) =>
    expectFailure(
      () => estimate(well, { effectiveSamples }),
      "invalid-argument",
      /effectiveSamples/,
    ),
  );

  test("is no option of tune", () =>
    expectFailure(
      () => tune(well, { effectiveSamples: 100 }),
      "invalid-argument",
      /effectiveSamples/,
    ));
});

describe("the length of a run", () => {
  test.each([
    ["a double well", well, [0, 0, 0]],
    ["a regression", regression, truth],
  ])(
    "by default is 250 replicates, with about 4,000 effective samples or more: %s",
    (_, model, means) => {
      const result = estimateSync(model, { seed: 1 });
      expect(result).toMatchObject({ replicates: 250, stoppedBy: "replicates" });
      // A variance from 250 replicates has a relative standard error of 9%.
      expect(Math.min(...result.effectiveSamples)).toBeGreaterThan(4000 * (1 - 3 * 0.09));
      expectAgreement(result, means, 0.02);
      expect(result.plan.horizon).toBeLessThan(tuneSync(model, { seed: 1 }).horizon);
    },
  );

  test.each([{ replicates: 10 }, { tolerance: 0.1 }, { timeLimit: 60, replicates: 10 }])(
    "with %j keeps the long window",
    (stop) => {
      const { burnIn, horizon } = estimateSync(well, { seed: 1, ...stop }).plan;
      expect(horizon).toBe(tuneSync(well, { seed: 1 }).horizon);
      expect(horizon).toBeGreaterThanOrEqual(13 * burnIn);
    },
  );

  test("keeps a horizon that the user set, with or without a plan", () => {
    const options = { seed: 1, settings: { horizon: 77 } };
    expect(estimateSync(well, options).plan.horizon).toBe(77);
    expect(estimateSync(well, { ...options, plan: tuneSync(well, { seed: 1 }) }).plan.horizon).toBe(
      77,
    );
  });

  test("is repeated from its result's plan", () => {
    const result = estimateSync(well, { seed: 1 });
    expect(estimateSync(well, { seed: 1, plan: result.plan, replicates: 250 }).mean).toEqual(
      result.mean,
    );
  });

  test.each([
    ["4,000 samples over 250 replicates", {}, {}, 48],
    ["the samples that were asked for", {}, { effectiveSamples: 8000 }, 96],
    ["at least two burn-ins", {}, { effectiveSamples: 10 }, 20],
    ["at least twelve blocks", { burnIn: 2 }, { effectiveSamples: 10 }, 12],
    ["at most the long one", {}, { effectiveSamples: 1e9 }, 120],
    ["longer, if the default needs that", { blocksPerSample: 50 }, {}, 800],
    ["the long one under a time limit", {}, { timeLimit: 1 }, 120],
    ["that of a plan with no measure", { blocksPerSample: undefined }, {}, 120],
  ])("the window is %s", (_, changes, stop, blocks) => {
    const plan = {
      ...tuneSync(well, { seed: 1 }),
      burnIn: 10,
      horizon: 130,
      blocksPerSample: 3,
      ...changes,
    };
    expect(sizeJob({ plan }, stop).plan.horizon - plan.burnIn).toBe(blocks);
  });
});
