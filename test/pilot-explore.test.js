// The exploring chains, their springs, and what the pilot decides from them.

import { describe, expect, test } from "vitest";
import { defineModel, estimateSync, gaussian, sample, tuneSync } from "../src/index.ts";
import { chooseMethod } from "../src/pilot/method.ts";
import { quantilesOf } from "../src/pilot/shape/profiles.ts";
import { springsFor } from "../src/pilot/shape/window.ts";
import { paperPlan } from "../src/plan/plan.ts";
import { refutedBound } from "../src/sample/warnings.ts";
import { stanModel } from "../src/stan/index.ts";
import {
  expectAgreement,
  expectCoverage,
  expectFailure,
  messageOf,
  runs,
  SEEDS,
  warningCodes,
} from "./support/expect.js";
import { filled } from "./support/pilot.js";

const program = (parameters, model) =>
  stanModel(`parameters { ${parameters} } model { ${model} }`, {});
const TEN_SEEDS = SEEDS.slice(0, 10);
const gumbel = defineModel({
  dimension: 3,
  gradLogDensity: (x, out) => x.forEach((each, i) => (out[i] = Math.exp(-each) - 1)),
  logDensity: (x) => x.reduce((sum, each) => sum - each - Math.exp(-each), 0),
});

describe("springs", () => {
  const sprung = (springs) => ({
    ...paperPlan(gumbel, ["position"]),
    ...{ formatVersion: 3, method: "mala", baseLevel: 0, maxLevel: 0, synchronousProbability: 0 },
    ...{
      proposalScale: 0.3,
      leapfrog: [2, 0.6, 4, 0.3, 2],
      springs,
      burnIn: 40,
      horizon: 400,
      lag: 40,
    },
  });

  test("leave a trajectory exact on a density that they do not fit", () => {
    const result = estimateSync(gumbel, { plan: sprung([1, 0, 1]), seed: 1, replicates: 200 });
    expectAgreement(result, [0.5772157, 0.5772157, 0.5772157], 0.02);
    for (const j of [0, 1, 2]) {
      expect(Math.abs(result.sd[j] - Math.PI / Math.sqrt(6))).toBeLessThan(4 * result.sdError[j]);
      expect(result.sdError[j]).toBeLessThan(0.05);
    }
  });

  test.each([[[1, 1]], [[1, 0.5, 1]]])("%j in a plan are refused", (springs) =>
    expectFailure(
      () => estimateSync(gumbel, { plan: sprung(springs) }),
      "invalid-argument",
      /springs/,
    ),
  );

  test("keep a draw's cost from growing with the dimension", async () => {
    const model = gaussian({ mean: filled(1000, 3), sd: filled(1000, 0.1) });
    const fit = await sample(model, { seed: 1, draws: 250, workers: 0 });
    expect(fit.cost.gradients).toBeLessThan(4 * 1000);
    const scores = fit.mean.map((mean, j) => (mean - 3) / fit.standardError[j]);
    expect(Math.max(...scores.map(Math.abs))).toBeLessThan(4.8);
    expect(fit.sd.reduce((a, b) => a + b) / 1000).toBeCloseTo(0.1, 3);
  });

  test("go to all but the few coordinates that are least Gaussian", () => {
    const count = (correlations) => springsFor(correlations)?.filter(Boolean).length;
    expect(count(Float64Array.of(0.9, 0.99, 0.999))).toBe(2);
    expect(count(filled(100, 0.9).map((each, i) => each + i / 1e4))).toBe(88);
    expect(count(filled(100, 0.5))).toBeUndefined();
  });
});

describe("a support that is hard to find", () => {
  test("of forty constraints at once", async () => {
    const model = await program(
      "vector[40] x;",
      "for (i in 1:40) (i % 2 ? 1 : -1) * x[i] - 1 + 0.01 * x[41 - i] ~ gamma(30, 10);",
    );
    for (const result of runs(model, {}, [1, 2])) {
      const expected = (j) => ((j % 2 ? -4 : 4) + 0.04) / 1.0001;
      expectAgreement(
        result,
        result.names.map((_, j) => expected(j)),
        0.02,
      );
    }
  });

  test("far from the origin", async () => {
    const model = await program(
      "real a; real b;",
      "a + b - 3000 ~ gamma(50, 1); a - b ~ std_normal();",
    );
    expectCoverage(runs(model, {}, TEN_SEEDS), 0, 1525, 0.1);
  });

  test("that is empty is said to have been sought", async () => {
    const model = await program(
      "real a; real b;",
      "a * b ~ exponential(1); -a * b - 1 ~ exponential(1);",
    );
    await expectFailure(() => tuneSync(model, { seed: 1 }), "non-finite", /found no point/);
  });
});

test("a simplex with empty categories is right and cheap on every seed", async () => {
  const model = await program(
    "simplex[6] p;",
    "p ~ dirichlet(rep_vector(0.01, 6)); {14, 0, 5, 0, 0, 1} ~ multinomial(p);",
  );
  const results = runs(model, {}, TEN_SEEDS);
  expectCoverage(results, 0, 14.01 / 20.06, 0.001);
  expectCoverage(results, 1, 0.01 / 20.06, 0.0001);
  for (const { cost } of results) expect(cost.gradients + cost.pilotGradients).toBeLessThan(1e6);
});

test.each([
  ["a ring", "hypot(a, b) ~ normal(3, 0.3);"],
  ["a funnel", "a ~ normal(0, 1.5); b ~ normal(0, exp(a / 2));"],
])("%s that the chains travel has no separate modes", async (_, statements) => {
  const model = await program("real a; real b;", statements);
  for (const result of runs(model, {}, SEEDS.slice(0, 3))) {
    expectAgreement(result, [0, 0], 0.06);
    expect(warningCodes(result)).not.toContain("multiple-modes");
  }
});

test("a profile's slopes give the quantiles of its density", () => {
  const knots = [-5, -2, 0, 1, 5].map((value) => ({ value: 7 + 2 * value, slope: value / 2 }));
  const { values } = quantilesOf(knots);
  expect(values[24]).toBeCloseTo(7 - 2 * 1.9686, 1);
  expect(values[841]).toBeCloseTo(9, 1);
});

test("rounding noise is named, and does not stall the chains", () => {
  const noise = (a, b) => (a > 1.2 && a < 1.5 ? 0.2 * Math.sin(1e15 * b) : 0);
  const model = defineModel({
    dimension: 2,
    gradLogDensity: ([a, b], out) => out.set([-a, -b]),
    logDensity: ([a, b]) => noise(a, b) - (a * a + b * b) / 2,
  });
  const result = estimateSync(model, { seed: 1 });
  expect(messageOf(result, "discontinuity")).toMatch(/rough with rounding error/);
  // The noise raises the mass of its strip by 1%.
  expectAgreement(result, [0.00065, 0], 0.02);
});

describe("the choice of method", () => {
  test.each([
    [{}, "ubu"],
    [{ steps: 2 }, "ubu"],
    [{ steps: 4 }, "trajectories"],
    [{ hasFailed: true }, "trajectories"],
    [{ hasFunnel: true }, "trajectories"],
    [{ hasFunnel: true, needsLevels: "no log density" }, "ubu"],
    [{ hasModeJumps: true, asked: "euler" }, "euler"],
    [{ hasWarps: true, discontinuity: { kind: "jump" } }, "mala"],
  ])("given %j is %s", (evidence, kernel) => expect(chooseMethod(evidence).kernel).toBe(kernel));

  const cauchy = defineModel({
    dimension: 1,
    gradLogDensity: ([x], out) => void (out[0] = (-2 * x) / (1 + x * x)),
    logDensity: ([x]) => -Math.log1p(x * x),
  });

  test("is in the plan with its reason, as plain JSON", () => {
    const { decisions } = tuneSync(cauchy, { seed: 1 });
    expect(JSON.parse(JSON.stringify(decisions))).toEqual(decisions);
    const methods = decisions.filter(({ subject }) => subject === "method");
    expect(methods.map(({ choice }) => choice)).toEqual([
      expect.stringMatching(/^trajectories, since a warped/),
    ]);
  });

  test("does not overwrite a setting", () => {
    const settings = { clip: 7, proposalScale: 0.123 };
    const plan = tuneSync(cauchy, { seed: 1, settings });
    expect(plan).toMatchObject({ ...settings, leapfrog: expect.any(Array) });
  });

  test("says so if control variates were asked for at a wall", async () => {
    const model = await program(
      "vector[2] a;",
      'if (dot_self(a) > 1) reject("out"); a ~ std_normal();',
    );
    const plan = tuneSync(model, { seed: 1, settings: { controlVariates: true } });
    expect(warningCodes(plan)).toEqual(["discontinuity", "unused-setting"]);
  });
});

test.each([
  [2.6, 1000, ["no-bound"]],
  [1.05, 1000, []],
  [1.3, 10, []],
])("an R-hat of %d from %d draws refutes a bound, or does not", (rhat, draws, codes) => {
  const warnings = refutedBound({ names: ["a"], rhat: [rhat], draws, totalVariation: 0.046 });
  expect(warningCodes({ warnings })).toEqual(codes);
});
