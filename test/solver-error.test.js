// The solvers' error and failures, as runs report them.

import { describe, expect, test } from "vitest";
import { estimate, estimateSync, sample, tuneSync } from "../src/index.ts";
import { stanModel } from "../src/stan/index.ts";
import { oscillator } from "./support/oscillator.js";

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

function expectMeans(found, truths, largestError) {
  for (const [name, { mean, sd }] of Object.entries(truths)) {
    const j = found.names.indexOf(name);
    expect(Math.abs(found.mean[j] - mean), name).toBeLessThan(4 * found.standardError[j]);
    expect(found.standardError[j], name).toBeLessThan(largestError * sd);
  }
}

describe("a loose tolerance", async () => {
  const { code, data, truths } = oscillator(1e-3);
  const model = await stanModel(code, data);
  const plan = tuneSync(model, { seed: 1 });
  const { mean, sd } = truths.frequency;

  test("would hide a wrong mean under the error bar", () => {
    const blind = estimateSync(model, { seed: 1, plan: { ...plan, solver: undefined } });
    expect(Math.abs(blind.mean[0] - mean)).toBeGreaterThan(10 * blind.standardError[0]);
    // What the warning quotes is for the worst of the values, and is a bound.
    const quoted = Number(/by (\S+) standard deviations/.exec(plan.warnings[0].message)[1]);
    expect(quoted).toBeGreaterThan(Math.abs(blind.mean[0] - mean) / sd);
    expect(quoted).toBeLessThan((10 * Math.abs(blind.mean[0] - mean)) / sd);
  });

  test("is tightened for an estimate, which says so", () => {
    const result = estimateSync(model, { seed: 1, plan: JSON.parse(JSON.stringify(plan)) });
    expect(plan.formatVersion).toBe(3);
    expect(plan.solver.tightening).toBeLessThan(0.1);
    expectMeans(result, truths, 1e-3);
    expect(codesOf(result)).toEqual(["solver-error"]);
    expect(result.failedSolves).toBe(0);
  });

  test("and for draws", async () => {
    const fit = await sample(model, { seed: 1, workers: 0 });
    expectMeans(fit, truths, 0.03);
    expect(codesOf(fit)).toEqual(["solver-error"]);
  });

  test("what remains widens the error bars, and a run does not wait for it to fall", () => {
    const errors = plan.solver.errors.with(0, 0.1 * sd);
    const options = { seed: 1, plan: { ...plan, solver: { ...plan.solver, errors } } };
    const result = estimateSync(model, { ...options, tolerance: 0.01 * sd });
    expect(result.standardError[0] / errors[0]).toBeCloseTo(1, 2);
    expect(result.effectiveSamples[0]).toBeLessThan(110);
    expect(result.warnings.at(-1).message).toMatch(/of frequency, .* a longer run does not reduce/);
  });

  test.each([
    [{ tightening: 0, errors: [] }, /tightening must be/],
    [{ tightening: 2, errors: [] }, /at most 1/],
    [{ tightening: 1, errors: [0] }, /plan.solver.errors/],
  ])("a plan's %j is refused", (solver, words) =>
    expect(() => estimateSync(model, { plan: { ...plan, solver } })).toThrow(words),
  );
});

test("transformed data and the values of draws are exact, however small their scale", async () => {
  const solve = (rate) => `1e9 * ode_rk45(decay, [1e-9]', 0, {5.0}, ${rate})[1, 1]`;
  const model = await stanModel(`
    functions { vector decay(real t, vector y, real k) { return -k * y; } }
    transformed data { real fixed = ${solve(1)}; }
    parameters { real k; }
    model { k ~ normal(1, 0.1); }
    generated quantities { real early = fixed; real left = ${solve("k")}; }`);
  const { values } = await sample(model, { seed: 1, workers: 0, draws: 100 });
  expect(values[1][0] / Math.exp(-5)).toBeCloseTo(1, 3);
  values[0].forEach((k, n) => expect(values[2][n] / Math.exp(-5 * k)).toBeCloseTo(1, 3));
});

describe("solves that fail", () => {
  // The solution, y / (1 − y t), blows up before the time 1 if it starts above 1.
  const exploding = (centre) =>
    stanModel(`
      functions { vector grow(real t, vector y) { return square(y); } }
      parameters { real start; }
      model { start ~ normal(${centre}, 0.1); target += 1e-30 * ode_rk45(grow, [start]', 0, {1.0})[1, 1]; }`);
  // Of a normal that is cut off one standard deviation above its centre.
  const truths = { start: { mean: 0.9 - 0.02876, sd: 0.07935 } };

  test("are rejected and counted, and a warning says that they hold mass", async () => {
    const model = await exploding(0.9);
    const result = await estimate(model, { seed: 1, workers: 0, replicates: 64 });
    const fit = await sample(model, { seed: 1, workers: 0, draws: 250 });
    for (const found of [result, fit]) {
      expectMeans(found, truths, 0.1);
      expect(found.failedSolves).toBeGreaterThan(50);
      expect(found.warnings.find(({ code }) => code === "failed-solves").message).toMatch(
        /at \(start = 1.*ode_rk45: the solution must not blow up/,
      );
    }
  });

  test("far from the mass, need no warning", async () =>
    expect(codesOf(estimateSync(await exploding(0.2), { seed: 1 }))).not.toContain(
      "failed-solves",
    ));
});

describe("jumps", () => {
  test("a change of the solver's steps is none", async () => {
    const { code, data, truths } = oscillator(1e-3);
    const kinked = code.replace(
      "target +=",
      "if (frequency > 9) target += frequency - 9; target +=",
    );
    const model = await stanModel(kinked, data);
    const result = estimateSync(model, { seed: 1 });
    expect(model.program.mayJump).toBe(true);
    expect(codesOf(result)).toEqual(["solver-error"]);
    expectMeans(result, truths, 1e-3);
  });

  const filling = (rate) =>
    stanModel(`
      functions { vector fill(real t, vector y, real lag) { return [${rate}]'; } }
      parameters { real lag; }
      model { lag ~ normal(1, 0.1); 0.8 ~ normal(ode_rk45(fill, [0]', 0, {2.0}, lag)[1, 1], 0.1); }`);

  test("a switch that a parameter moves, which the gradient omits, gets a Metropolis method", async () => {
    // The solution is 2 − lag, so the posterior is Gaussian.
    const result = estimateSync(await filling("t > lag"), { seed: 1 });
    expectMeans(result, { lag: { mean: 1.1, sd: Math.sqrt(0.005) } }, 0.03);
    expect(result.warnings[0].message).toMatch(/in a differential equation switches/);
  });

  test.each([
    ["y[1] > 0.5 ? lag : 2", true],
    ["floor(t * lag)", true],
    ["t > 1 ? lag : 0", undefined],
    ["lag > 1 ? y[1] : t", undefined],
    ["fmax(t - lag, 0) + fmin(y[1], 1) + abs(y[1])", undefined],
    ["y[1] ^ lag / (1 + pow(y[1], lag)) + inv_logit(t - lag)", undefined],
  ])("y′ = %s has a switch: %s", async (rate, hasSwitch) =>
    expect((await filling(rate)).program.hasSwitch).toBe(hasSwitch),
  );
});

test("an abort ends a run whose solves all take long", async () => {
  const model = await stanModel(`
    functions { vector spin(real t, vector y, real k) { return 1e3 * k * [y[2], -y[1]]'; } }
    parameters { real k; }
    model { k ~ normal(3, 0.1); target += ode_rk45(spin, [1, 0]', 0, {5.0}, k + 3)[1, 1]; }`);
  const signal = AbortSignal.timeout(100);
  await expect(estimate(model, { signal, workers: 0 })).rejects.toMatchObject({ code: "aborted" });
});
