// Improper densities that users write by mistake, and proper ones that look like them.

import { describe, expect, test } from "vitest";
import { defineModel, tuneSync } from "../src/index.ts";
import { isEndless } from "../src/pilot/shape/endless.ts";
import { stanModel } from "../src/stan/index.ts";
import { finishSync } from "../src/base/work.ts";
import { expectFailure, SEEDS } from "./support/expect.js";
import { probeOf, vector } from "./support/pilot.js";

const FEW_SEEDS = SEEDS.slice(0, 8);
const program = (parameters, model) =>
  stanModel(`parameters { ${parameters} } model { ${model} }`, {});

describe("a missing prior is called that, by name", () => {
  test.each([
    ["a scale with one observation", "real<lower=0> s;", "1 ~ normal(0, s);", /\bs\b/],
    [
      "the width of one effect",
      "real<lower=0> s; real t;",
      "t ~ normal(0, s); 1 ~ normal(t, 1);",
      /\bs\b/,
    ],
    [
      "a mixture's width",
      "real<lower=0> s;",
      "for (y in {-1., 2.}) target += log_mix(0.5, std_normal_lpdf(y), normal_lpdf(y | 0, s));",
      /\bs\b/,
    ],
    ["a dispersion", "real<lower=0> phi;", "{2, 3, 3, 4} ~ neg_binomial_2(3, phi);", /phi/],
    ["a rate with no events", "real a;", "{0, 0} ~ poisson_log(a);", /\ba\b/],
    [
      "a level with only successes",
      "real a; real b;",
      "{0, 1, 0, 1, 1} ~ bernoulli_logit(a + b * [0, 0, 0, 1, 1]');",
      /\bb\b/,
    ],
    [
      "separated data",
      "real u; real v;",
      "{0, 0, 1, 1} ~ bernoulli_logit(u + v * [1, 2, 3, 4]');",
      /\b[uv]\b/,
    ],
  ])("%s", async (_, parameters, model, name) => {
    const compiled = await program(parameters, model);
    const blamed = new RegExp(`(coordinate|for) ${name.source}`);
    for (const seed of FEW_SEEDS)
      await expectFailure(() => tuneSync(compiled, { seed }), "improper-density", blamed);
  });

  test("with no log density", async () => {
    const gradLogDensity = (x, out) => out.set([-x[0], 1 / (1 + Math.exp(x[1]))]);
    const model = defineModel({ dimension: 2, names: ["a", "b"], gradLogDensity });
    for (const seed of FEW_SEEDS)
      await expectFailure(
        () => tuneSync(model, { seed }),
        "improper-density",
        /(coordinate|for) b/,
      );
  });
});

test.each(["s ~ gamma(0.01, 1);", "s ~ inv_gamma(0.1, 1);", "s ~ student_t(0.2, 0, 1);"])(
  "%s is proper",
  async (statement) => {
    const model = await program("real<lower=0> s;", statement);
    for (const seed of FEW_SEEDS.slice(0, 4)) expect(tuneSync(model, { seed }).dimension).toBe(1);
  },
);

test("a density with a wall, whose mode is the origin, is proper", async () => {
  const model = await program(
    "vector[2] a;",
    'if (dot_self(a) > 1) reject("out"); a ~ std_normal();',
  );
  expect(tuneSync(model, { seed: 1 }).method).toBe("mala");
});

test.each([
  ["a flat", () => 0, true],
  ["a plateau one nat down", (x) => Math.tanh(x), true],
  ["a rise that overflows", (x) => (x < 1e100 ? -Math.log1p(x) : NaN), true],
  ["a plateau ten nats down", (x) => 10 * Math.tanh(x), false],
  ["a flat with a wall", (x) => (x < 1e6 ? 0 : Infinity), false],
  ["a Cauchy tail", (x) => Math.log1p(x * x), false],
])("a ray along %s is endless or not", (_, potential, truth) => {
  const probe = probeOf({ dimension: 1, gradient: () => [0], potential: ([x]) => potential(x) });
  expect(finishSync(isEndless(probe, vector(0), vector(1), 0))).toBe(truth);
});
