// Hamiltonian trajectories: their refinement, the follower's aim, and jumps between modes.

import { describe, expect, test } from "vitest";
import { defineModel, estimateSync, tuneSync } from "../src/index.ts";
import { paperPlan } from "../src/plan/plan.ts";
import { replicateCount, sizeJob } from "../src/run/length.ts";
import { stanModel } from "../src/stan/index.ts";
import { mixture } from "./support/densities.js";
import {
  expectAgreement,
  expectCoverage,
  expectFailure,
  messageOf,
  runs,
  SEEDS,
} from "./support/expect.js";
import { random } from "./support/random.js";

const planFor = (model, fields) => ({
  ...paperPlan(model, ["position"]),
  ...{ formatVersion: 2, method: "mala", baseLevel: 0, maxLevel: 0, synchronousProbability: 0 },
  ...{ proposalScale: 0.1, maxBlocks: 1e5, ...fields },
});

describe("a trajectory", () => {
  // v is standard normal, and the two others have the sd e^v.
  const funnel = () =>
    stanModel(
      "parameters { real v; vector[2] x; } model { v ~ std_normal(); x ~ normal(0, exp(v)); }",
      {},
    );

  test("is exact in a funnel, though most of the neck is too stiff for its step", async () => {
    const model = await funnel();
    const plan = planFor(model, {
      leapfrog: [3, 1, 1e6, 0.2, 3],
      burnIn: 200,
      horizon: 4000,
      lag: 200,
    });
    const result = estimateSync(model, { plan, seed: 1, replicates: 200 });
    expectAgreement(result, [0, 0, 0], [0.01, 0.05, 0.05]);
    expect(Math.abs(result.sd[0] - 1)).toBeLessThan(4 * result.sdError[0]);
    expect(result.sdError[0]).toBeLessThan(0.007);
  });

  test("frees a chain that starts deep in the neck, which without refinement stays", async () => {
    const model = await funnel();
    const from = (refinements) => {
      const leapfrog = [3, 1, 1e6, 0.2, refinements];
      const starts = [
        [-3.5, 0.03, -0.03],
        [0, 1, 1],
      ];
      const fields = {
        leapfrog,
        starts,
        proposalScale: 0.5,
        burnIn: 0,
        horizon: 0,
        maxBlocks: 500,
      };
      return estimateSync(model, { plan: planFor(model, fields), seed: 1, replicates: 50 });
    };
    expect(from(3).replicates).toBe(50);
    await expectFailure(() => from(0), "no-meeting", /did not meet/);
  });

  test("leaves the follower its law when it is aimed, so a far start adds no bias", async () => {
    const model = await stanModel("parameters { vector[3] x; } model { x ~ normal(1, 2); }", {});
    const fields = {
      leapfrog: [4, 0.3, 1e6, 0.6, 3],
      starts: [[-4, -4, 6]],
      burnIn: 0,
      horizon: 0,
    };
    const result = estimateSync(model, { plan: planFor(model, fields), seed: 1, replicates: 1e5 });
    expectAgreement(result, [1, 1, 1], 0.07);
  });

  test.each([
    [1, 1],
    [2, 6],
    [5, 6],
  ])("forgets a far start under a lag of its whole window, from block %d to %d", async (k, m) => {
    const model = await stanModel("parameters { vector[3] x; } model { x ~ normal(1, 2); }", {});
    const fields = { leapfrog: [4, 0.3, 1e6, 0.6, 3], starts: [[-4, -4, 6]], proposalScale: 0.5 };
    const plan = planFor(model, { ...fields, burnIn: k, horizon: m, formatVersion: 3 });
    const run = (more) =>
      estimateSync(model, { plan: { ...plan, ...more }, seed: 1, replicates: 2e4 });
    const result = run({ lagsByWindow: true });
    expectAgreement(result, [1, 1, 1], 0.15);
    expect(result.meetingTimes.lateShare).toBeGreaterThan(0.2);
    // It is the same chains as under that lag, with the window moved back by it.
    expect(result.meetingTimes.mean).toBeCloseTo(run({ lag: m - k + 1 }).meetingTimes.mean, 10);
  });

  test("keeps a lag that is asked for", async () => {
    const model = await stanModel("parameters { real x; } model { x ~ cauchy(0, 1); }", {});
    const plan = tuneSync(model, { seed: 1 });
    expect(plan.lagsByWindow).toBe(true);
    for (const options of [{ plan }, {}]) {
      const result = estimateSync(model, { ...options, seed: 1, settings: { lag: 3 } });
      expect([result.plan.lag, result.plan.lagsByWindow]).toEqual([3, undefined]);
    }
  });

  test("meets on the kinks of 40 Laplace coordinates", async () => {
    const model = await stanModel(
      "parameters { vector[40] x; } model { x ~ double_exponential(3, 2); }",
      {},
    );
    const result = estimateSync(model, { seed: 1 });
    expectAgreement(result, Array(40).fill(3), 0.06);
    expect(result.plan.burnIn).toBeLessThan(100);
  });

  test.each([
    [{ leapfrog: [3, 1, 9, 0.2] }, /plan.leapfrog/],
    [{ leapfrog: [3, 1, 9, -1, 0] }, /plan.leapfrog\[3\]/],
    [{ leapfrog: [3, 1, 9, 0, 30] }, /plan.leapfrog\[4\]/],
    [{ modes: [[0, 1]] }, /plan.modes needs plan.leapfrog/],
    [{ leapfrog: [3, 1, 9], modes: [[0, 1, 2]] }, /plan.modes/],
    [{ leapfrog: [3, 1, 9], modes: [[0, 0]] }, /A width in plan.modes/],
  ])("is refused with %j", (fields, message) => {
    const model = defineModel(mixture(0, 1, 1, 0.5));
    const plan = planFor(model, fields);
    return expectFailure(() => estimateSync(model, { plan }), "invalid-argument", message);
  });
});

describe("separate modes", () => {
  test.each([
    [-10, 10, 0.1, 0.5],
    [0, 20, 0.1, 0.7],
    [0, 200, 1, 0.05],
  ])("at %d and %d get their weights, on every seed", (a, b, sd, share) => {
    const results = runs(defineModel(mixture(a, b, sd, share)));
    expectCoverage(results, 0, a + share * (b - a), (b - a) / 100);
    for (const result of results)
      expect(messageOf(result, "multiple-modes")).toMatch(/2 separate modes.*jump between/);
  });

  test.each([
    [4, 3.5, 0.1],
    [10, 2.2, 0.5],
  ])(
    "in %d dimensions get theirs, though the pilot's chains may all end in one",
    async (d, gap, share) => {
      const model = await stanModel(
        `data { int d; real gap; real share; } parameters { vector[d] x; }
      model { target += log_mix(share, normal_lpdf(x | gap, 1), std_normal_lpdf(x)); }`,
        { d, gap, share },
      );
      expectCoverage(runs(model), 0, share * gap, 0.1);
    },
  );

  test("of unequal widths and tilts get theirs", async () => {
    const weights = [0.2, 0.5, 0.3];
    const centres = [
      [-6, 0],
      [5, 5],
      [3, -7],
    ];
    const covariances = [
      [
        [0.04, 0.03],
        [0.03, 0.04],
      ],
      [
        [1, -0.5],
        [-0.5, 0.5],
      ],
      [
        [0.2, 0],
        [0, 0.1],
      ],
    ];
    const model = await stanModel(
      `data { vector[3] weights; array[3] vector[2] centres; array[3] matrix[2, 2] covariances; }
      parameters { vector[2] x; }
      model {
        vector[3] parts = log(weights);
        for (k in 1:3) parts[k] += multi_student_t_lpdf(x | 30, centres[k], covariances[k]);
        target += log_sum_exp(parts);
      }`,
      { weights, centres, covariances },
    );
    const results = runs(model, {}, SEEDS.slice(0, 8));
    for (const j of [0, 1])
      expectCoverage(
        results,
        j,
        weights.reduce((sum, w, k) => sum + w * centres[k][j], 0),
        0.1,
      );
  });

  const labels = (count) => {
    const next = random(2);
    const y = Array.from({ length: 30 * count }, (_, i) => 8 * (i % count) + next() - 0.5);
    const program = `data { int K; vector[30 * K] y; } parameters { vector[K] mu; }
      model { mu ~ normal(0, 100); for (value in y) target += log_sum_exp(-square(value - mu) / 2); }`;
    return {
      centre: y.reduce((a, b) => a + b) / y.length,
      model: stanModel(program, { K: count, y }),
    };
  };

  test("that are the six labellings of a mixture give each component the same mean", async () => {
    const { centre, model } = labels(3);
    const result = estimateSync(await model, { seed: 1 });
    expect(result.plan.modes).toHaveLength(6);
    expectAgreement(result, [centre, centre, centre], 0.15);
  });

  test("that are too many to list are an error", async () => {
    const model = await labels(4).model;
    await expectFailure(
      () => tuneSync(model, { seed: 1, settings: { maxBlocks: 100 } }),
      "multiple-modes",
      /did not meet/,
    );
  });
});

describe("a run with no stop, on expensive trajectories", () => {
  const model = defineModel({ dimension: 1000, gradLogDensity() {} });
  const sizeOf = (steps, stop = {}) => {
    const fields = {
      leapfrog: [steps, 0.1, 9],
      burnIn: 10,
      lag: 5,
      horizon: 130,
      blocksPerSample: 50,
    };
    const job = sizeJob({ model, plan: planFor(model, fields) }, stop);
    return [replicateCount(job, stop), job.plan.horizon - job.plan.burnIn];
  };

  test("first shortens its window, to 1,000 samples, and then runs fewer replicates, down to 100", () => {
    expect(sizeOf(1)).toEqual([250, 800]);
    const [shorter, fewer] = [sizeOf(4), sizeOf(12)];
    expect(shorter[0]).toBe(250);
    expect(shorter[1]).toBeGreaterThan(200);
    expect(shorter[1]).toBeLessThan(800);
    expect(fewer[0]).toBeGreaterThan(100);
    expect(fewer[0]).toBeLessThan(250);
    expect(fewer[1]).toBe(200);
    expect(sizeOf(256)).toEqual([100, 200]);
  });

  test("is the only kind that gives way", () => {
    expect(sizeOf(256, { replicates: 250 })).toEqual([250, 120]);
    expect(sizeOf(256, { effectiveSamples: 4000 })).toEqual([Infinity, 800]);
  });
});

test("a light mode gets jumps, but no say in the variables or the starts", async () => {
  const model = await stanModel(
    `parameters { real x; }
    model { target += log_mix(1e-4, normal_lpdf(x | 30, 3), normal_lpdf(x | 0, 0.1)); }`,
    {},
  );
  const result = estimateSync(model, { seed: 1, replicates: 1000 });
  const { modes, starts, centre, scale } = result.plan;
  expect(modes).toHaveLength(2);
  for (const [z] of starts) expect(Math.abs(centre[0] + scale.flat()[0] * z)).toBeLessThan(1);
  expect(scale.flat()[0]).toBeCloseTo(0.1, 1);
  expectAgreement(result, [30e-4], 0.003);
});
