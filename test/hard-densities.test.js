// Densities that look fine on some seeds: funnels, heavy tails, mass at a bound, walls and steps.
// Each kind is also tried shifted, scaled, and as one coordinate among several.

import { describe, expect, test } from "vitest";
import { defineModel, estimateSync, logisticRegression, quantile } from "../src/index.ts";
import { normalBelow } from "../src/math/normal.ts";
import { stanModel } from "../src/stan/index.ts";
import {
  expectAgreement,
  expectCoverage,
  expectFailure,
  median,
  messageOf,
  price,
  runs,
  SEEDS,
  warningCodes,
} from "./support/expect.js";
import { random } from "./support/random.js";

/** The value `a`, where (a − shift)/scale has the given density, beside `others` Gaussian coordinates. */
function family({ slope, log, lower }, { shift = 0, scale = 1, others = 0 } = {}) {
  const standard = (x) => (x[others] - shift) / scale;
  const definition = {
    dimension: others + 1,
    names: [...Array.from({ length: others }, (_, i) => `g${i}`), "a"],
    gradLogDensity(x, out) {
      for (let i = 0; i < others; i++) out[i] = i - x[i];
      out[others] = slope(standard(x)) / scale;
    },
    logDensity:
      log &&
      ((x) =>
        x.subarray(0, others).reduce((sum, g, i) => sum - (g - i) ** 2 / 2, log(standard(x)))),
    bounds:
      lower === undefined
        ? undefined
        : [...Array(others).fill(null), { lower: shift + scale * lower }],
  };
  const of = (name, f) => ({ names: [name], evaluate: (x, out) => void (out[0] = f(standard(x))) });
  return {
    model: defineModel(definition),
    j: others,
    of,
    back: (value) => shift + scale * value,
    scale,
  };
}

const RELATIVES = [
  ["as it is", {}, SEEDS],
  ["shifted and scaled", { shift: -300, scale: 40 }, SEEDS.slice(0, 4)],
  ["narrow, among others", { scale: 0.01, others: 9 }, SEEDS.slice(0, 4)],
];
const student = (freedom) => ({ slope: (x) => (-(freedom + 1) * x) / (freedom + x * x) });

describe.each(RELATIVES)("%s", (_, relative, seeds) => {
  test("a Cauchy's tail probability", () => {
    const { model, of } = family(student(1), relative);
    const many = Array.from({ length: 5 * seeds.length }, (_, i) => i + 1);
    const results = runs(model, { observable: of("far", (x) => Math.abs(x) > 10) }, many);
    expectCoverage(results, 0, 1 - (2 * Math.atan(10)) / Math.PI, 0.005);
    for (const result of results) expect(warningCodes(result)).not.toContain("infinite-moment");
  });

  test("the square of Student's t(3) has a mean, and a warning that its variance is infinite", () => {
    const { model, of } = family(student(3), relative);
    const results = runs(model, { observable: of("square", (x) => x * x) }, seeds);
    for (const result of results) {
      expect(messageOf(result, "infinite-moment")).toMatch(/variance of square is infinite/);
      expect(result.sd[0]).toBe(Infinity);
    }
    expect(Math.abs(median(results.map(({ mean }) => mean[0])) - 3)).toBeLessThan(0.4);
  });

  test("a half-Cauchy has no mean, and the right quantiles", () => {
    const { model, j, back, scale } = family({ ...student(1), lower: 0 }, relative);
    for (const result of runs(model, { marginals: true }, seeds)) {
      expect(messageOf(result, "infinite-moment")).toMatch(/mean of a does not exist/);
      expect([result.standardError[j], result.sd[j]]).toEqual([Infinity, Infinity]);
      const { above, aboveError } = result.marginals[j];
      for (const p of [0.25, 0.5, 0.75, 0.975]) {
        const found = (quantile(result.marginals[j], p) - back(0)) / scale;
        const error = aboveError[above.findIndex((chance) => chance < 1 - p) - 1];
        expect(Math.abs((2 * Math.atan(found)) / Math.PI - p)).toBeLessThan(4.5 * error);
        expect(error).toBeLessThan(Math.sqrt((p * (1 - p)) / 200));
      }
    }
  });

  test("Gamma(0.05) has its mass at the bound", () => {
    const { model, j, back, scale } = family(
      { slope: (x) => -0.95 / x - 1, lower: 0 },
      { ...relative, shift: 0 },
    );
    const results = runs(model, {}, seeds);
    expectCoverage(results, j, back(0.05), 0.004 * scale);
    for (const { sd, sdError } of results) {
      expect(Math.abs(sd[j] - scale * Math.sqrt(0.05))).toBeLessThan(4.5 * sdError[j]);
      // With a kurtosis of 123, a thousand independent draws would give 0.039.
      expect(sdError[j]).toBeLessThan(0.04 * scale);
    }
    expect(median(results.map(({ sdError }) => sdError[j]))).toBeLessThan(0.02 * scale);
  });

  test("a wall at −3 that the bounds do not declare", () => {
    const { model, j, back, scale } = family(
      { slope: (x) => -x, log: (x) => (x < -3 ? -Infinity : (-x * x) / 2) },
      relative,
    );
    const results = runs(model, {}, seeds);
    expectCoverage(
      results,
      j,
      back(Math.exp(-4.5) / Math.sqrt(2 * Math.PI) / normalBelow(3)),
      0.02 * scale,
    );
    for (const result of results) {
      expect(messageOf(result, "discontinuity")).toMatch(/drops to zero in coordinate a .* bounds/);
      expect(result.plan).toMatchObject({ method: "mala", controlVariates: [] });
    }
  });

  test("a step in the log density", () => {
    const { model, j, back, scale } = family(
      { slope: (x) => -x, log: (x) => (x > 1 ? 1 : 0) - (x * x) / 2 },
      relative,
    );
    const results = runs(model, {}, seeds);
    const excess = Math.expm1(1);
    const truth =
      (excess * Math.exp(-0.5)) / Math.sqrt(2 * Math.PI) / (1 + excess * normalBelow(-1));
    expectCoverage(results, j, back(truth), 0.02 * scale);
    for (const result of results)
      expect(messageOf(result, "discontinuity")).toMatch(/has a step in coordinate a/);
  });
});

test("a method that reads only the gradient is refused across a step, which the error places", () => {
  const { model } = family({ slope: (x) => -x, log: (x) => (x > 1 ? 1 : 0) - (x * x) / 2 });
  return expectFailure(
    () => estimateSync(model, { seed: 1, method: "ubu" }),
    "non-finite",
    /step in coordinate a .* at x = \[(1|0\.99999)/,
  );
});

test.each([
  ["a kink", { slope: (x) => -Math.sign(x), log: (x) => -Math.abs(x) }],
  [
    "a wall that the mass never reaches",
    { slope: (x) => -x, log: (x) => (x < -12 ? -Infinity : (-x * x) / 2) },
  ],
  ["Student's t(5)", { ...student(5), log: (x) => -3 * Math.log(5 + x * x) }],
])("%s is left alone", (_, density) => {
  for (const result of runs(family(density, { others: 2 }).model, {}, SEEDS.slice(0, 5))) {
    expect(result.plan.controlVariates).not.toEqual([]);
    expect(result.plan.warnings).toEqual([]);
  }
});

describe("eight schools, centred", () => {
  const y = [28, 8, -3, 7, -1, 1, 18, 12];
  const errors = [15, 10, 16, 11, 9, 11, 10, 18];
  const written = (sigma) =>
    defineModel({
      dimension: 10,
      names: ["mu", "tau", ...y.map((_, j) => `theta${j}`)],
      bounds: [null, { lower: 0 }, ...y.map(() => null)],
      // It is called millions of times, so it makes no arrays.
      gradLogDensity(x, out) {
        const mu = x[0];
        const tau = x[1];
        out[0] = -mu / 25;
        out[1] = (-2 * tau) / (25 + tau * tau) - 8 / tau;
        for (let j = 0; j < y.length; j++) {
          const each = x[2 + j];
          const pull = (each - mu) / tau ** 2;
          out[0] += pull;
          out[1] += pull * pull * tau;
          out[2 + j] = (y[j] - each) / sigma[j] ** 2 - pull;
        }
      },
    });

  /** E τ by quadrature, with μ and the effects integrated out. */
  function meanOfTau(sigma) {
    const sums = [0, 0];
    for (let tau = 0.005; tau < 300; tau += 0.01) {
      const weights = sigma.map((each) => 1 / (each * each + tau * tau));
      const total = (f) => weights.reduce((sum, weight, j) => sum + f(weight, y[j]), 0);
      const precision = 1 / 25 + total((w) => w);
      const twice =
        total((w, each) => Math.log(w) - w * each * each) +
        total((w, each) => w * each) ** 2 / precision;
      const density = Math.exp(twice / 2) / Math.sqrt(precision) / (25 + tau * tau);
      [1, tau].forEach((value, k) => (sums[k] += density * value));
    }
    return sums[1] / sums[0];
  }

  test("through defineModel, a warning names τ and the funnel", () => {
    for (const { plan } of runs(written(errors), { replicates: 2 })) {
      expect(messageOf(plan, "funnel")).toMatch(/funnel: tau sets/);
    }
  });

  test("with a fifth of the errors, every seed is right", () => {
    const sigma = errors.map((each) => each / 5);
    expect(meanOfTau(sigma)).toBeCloseTo(10.76, 2);
    const results = runs(written(sigma));
    expectCoverage(results, 1, meanOfTau(sigma), 0.05);
    for (const { plan } of results) expect(plan.warnings).toEqual([]);
  });

  test.each([1, 5, 50])(
    "as a program, with errors over %d, both forms are right and cheap",
    async (factor) => {
      const sigma = errors.map((each) => each / factor);
      const program = (
        rest,
      ) => `data { vector[8] y, sigma; } parameters { real mu; real<lower=0> tau; ${rest}
      mu ~ normal(0, 5); tau ~ cauchy(0, 5); y ~ normal(theta, sigma); }`;
      for (const rest of [
        "vector[8] theta; } model { theta ~ normal(mu, tau);",
        "vector[8] z; } model { vector[8] theta = mu + tau * z; z ~ std_normal();",
      ]) {
        const results = runs(await stanModel(program(rest), { y, sigma }), {}, SEEDS.slice(0, 4));
        expectCoverage(results, 1, meanOfTau(sigma), 0.05);
        expect(median(results.map(price))).toBeLessThan(10);
      }
    },
  );
});

test("Neal's funnel as a program is no slower than its non-centred form", async () => {
  const form = (rest) =>
    stanModel(
      `parameters { real v; vector[9] x; } model { v ~ normal(0, 3); ${rest} }`,
      {},
      { variables: ["v"] },
    );
  const [centred, raw] = await Promise.all([
    form("x ~ normal(0, exp(v / 2));"),
    form("x ~ std_normal();"),
  ]);
  const [funnels, plains] = [runs(centred), runs(raw)];
  expectCoverage(funnels, 0, 0, 1e-4);
  for (const { sd } of funnels) expect(sd[0]).toBeCloseTo(3, 3);
  const gradients = (results) =>
    median(results.map(({ cost }) => cost.gradients + cost.pilotGradients));
  expect(gradients(funnels)).toBeLessThan(1.1 * gradients(plains));
});

test("a regression on a factor of 150 levels takes no more than one on 149 measurements", () => {
  const next = random(3);
  const table = (row) => {
    const x = Array.from({ length: 1500 }, (_, i) =>
      Array.from({ length: 149 }, (_, j) => row(i, j)),
    );
    return logisticRegression({ x, y: x.map(() => next() < 0.5) });
  };
  const tables = [table((i, j) => Number(i % 150 === j)), table(() => next() - 0.5)];
  const [plain] = runs(tables[1], { replicates: 30 }, [1]);
  const results = runs(tables[0], { replicates: 30 });
  // A gradient costs in proportion to the distinct rows.
  const work = ({ cost }, rows) => (cost.pilotGradients + cost.gradients) * rows;
  for (const result of results) {
    expect(result.plan.mergeRows).toBe(true);
    expect(work(result, 150)).toBeLessThan(work(plain, 1500));
  }
  expect(median(results.map(({ cost }) => cost.gradients))).toBeLessThan(2 * plain.cost.gradients);
  expect(median(results.map(price))).toBeLessThan(10);
});

test("a Gaussian in 400 dimensions, 200 times wider along no axis", () => {
  const next = random(5);
  const raw = Array.from({ length: 400 }, () => next() - 0.5);
  const direction = raw.map((each) => each / Math.hypot(...raw));
  const model = defineModel({
    dimension: 400,
    gradLogDensity(x, out) {
      let along = 0;
      for (let i = 0; i < 400; i++) along += direction[i] * (x[i] - i);
      for (let i = 0; i < 400; i++) out[i] = i - x[i] + (1 - 200 ** -2) * along * direction[i];
    },
  });
  const [result] = runs(model, {}, [1]);
  const sd = direction.map((each) => Math.sqrt(1 + (200 ** 2 - 1) * each * each));
  expectAgreement(
    result,
    [...sd.keys()],
    sd.map((each) => each / 60),
  );
  result.sd.forEach((each, i) => expect(each / sd[i]).toBeCloseTo(1, 1));
  expect(price(result)).toBeLessThan(30);
});

test("a narrow mode beside a wide one is found on every seed", async () => {
  const parts = (x) => [1.5 * Math.exp(-12.5 * (x + 4) ** 2), 0.7 * Math.exp(-((x - 6) ** 2) / 2)];
  const { model } = family({
    slope(x) {
      const [narrow, wide] = parts(x);
      return (narrow * -25 * (x + 4) + wide * (6 - x)) / (narrow + wide);
    },
  });
  const settings = { maxBlocks: 100 };
  for (const seed of SEEDS)
    await expectFailure(() => estimateSync(model, { seed, settings }), "multiple-modes", /-4/);
});
