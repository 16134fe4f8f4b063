// Densities at and past the ends of their supports, and in their limits, inside whole programs.

import { describe, expect, test } from "vitest";
import { estimate } from "../src/index.ts";
import { stanModel } from "../src/stan/index.ts";
import { expectAgreement } from "./support/expect.js";
import { compiled } from "./support/stan.js";

const OPTIONS = { seed: 1, workers: 0 };
const logNormal = (x) => -0.5 * x * x - 0.5 * Math.log(2 * Math.PI);

describe("a component of a mixture may be zero", () => {
  // The truths are by quadrature, in mpmath.
  test("a Weibull below 0", async () => {
    const model = await stanModel(`
      parameters { real t; }
      model {
        t ~ normal(0.5, 1);
        target += log_mix(0.7, weibull_lpdf(1 - t | 2, 1), normal_lpdf(1 | 0, 2));
      }`);
    expectAgreement(await estimate(model, OPTIONS), [0.2545], [0.015]);
  });

  test("a beta-binomial count above its number of trials", async () => {
    const model = await stanModel(`
      parameters { real<lower=0> a; }
      model {
        vector[4] terms;
        for (n in 1:4) terms[n] = beta_binomial_lpmf(3 | n, a, 2);
        a ~ gamma(3, 1);
        target += log_sum_exp(terms);
      }`);
    expectAgreement(await estimate(model, OPTIONS), [3.6014], [0.03]);
  });

  test.each(["beta_lpdf(0 | a, a)", "chi_square_lpdf(0 | a)", "weibull_lpdf(0 | a, a)"])(
    "%s leaves the other its value and its slope",
    async (component) => {
      const program = await compiled(`
        parameters { real<lower=2> a; }
        model { target += log_mix(0.25, ${component}, normal_lpdf(0 | a, 1)); }`);
      // a is 3, and the Jacobian is 0 with a slope of 1.
      const { logDensity, gradient } = program.at([0]);
      expect(logDensity).toBeCloseTo(Math.log(0.75) + logNormal(3), 13);
      expect(gradient[0]).toBeCloseTo(1 - 3, 13);
    },
  );
});

test.each([
  ["pareto_cdf(0.8 | x, 6.5)", 3.2],
  ["weibull_cdf(0.3 | x, 6.5)", 900],
  ["gamma_cdf(fmax(-x, 0) | 0.5, x)", 2],
])("%s is 0 at %d, with a slope of 0", async (call, x) => {
  const program = await compiled(`parameters { real x; } model { target += ${call}; }`);
  const { logDensity, gradient } = program.at([x]);
  expect([logDensity + 0, gradient[0] + 0].map(Math.abs)).toEqual([0, 0]);
});

test("beta_neg_binomial_lccdf keeps its digits far in its tail", async () => {
  const program = await compiled(`
    parameters { real alpha; } model { target += beta_neg_binomial_lccdf(400 | 1, alpha, 1); }`);
  // With r and beta of 1 the tail is the product of k / (alpha + k), for k up to n + 1.
  const ks = Array.from({ length: 401 }, (_, i) => i + 1);
  for (const alpha of [0.5, 3, 60]) {
    const { logDensity, gradient } = program.at([alpha]);
    expect(logDensity).toBeCloseTo(-ks.reduce((sum, k) => sum + Math.log1p(alpha / k), 0), 10);
    expect(gradient[0]).toBeCloseTo(-ks.reduce((sum, k) => sum + 1 / (alpha + k), 0), 10);
  }
});

test.each([
  ["neg_binomial_2_lpmf(70 | exp(m), size)", "poisson_log_lpmf(70 | m)"],
  ["neg_binomial_2_log_lpmf(7 | m, size)", "poisson_log_lpmf(7 | m)"],
  ["neg_binomial_lpmf(7 | size, size / exp(m))", "poisson_log_lpmf(7 | m)"],
  ["neg_binomial_2_lccdf(7 | exp(m), size)", "poisson_lccdf(7 | exp(m))"],
  ["student_t_lpdf(4 | size, m, 1)", "normal_lpdf(4 | m, 1)"],
  ["student_t_lccdf(4 | size, m, 1)", "normal_lccdf(4 | m, 1)"],
])("%s has the limit %s, and so has its gradient", async (call, limit) => {
  const program = await compiled(`
    parameters { real m; real<lower=0> size; } model { target += ${call} - ${limit} - log(size); }`);
  for (const logSize of [31, 35, 45, 100]) {
    const { logDensity, gradient } = program.at([1.2, logSize]);
    for (const x of [logDensity, ...gradient]) expect(Math.abs(x)).toBeLessThan(1e-9);
  }
});

test("an argument is checked for infinity only where a branch can make it so", async () => {
  const wallsOf = async (mu) => {
    const code = `parameters { real x; } model { 1 ~ normal(${mu}, 1); }`;
    return (await stanModel(code)).program.walls;
  };
  expect(await wallsOf("exp(x > 0 ? x : 2 * x)")).toEqual([]);
  for (const mu of ["log(fmax(x, 0))", "x > 0 ? x : negative_infinity()"]) {
    expect(await wallsOf(mu)).toEqual(["normal_lpdf: mu must be finite"]);
  }
});

test("data and declared constraints leave no wall and no jump", async () => {
  const { program } = await stanModel(`
    parameters {
      real<lower=0> a; real<lower=0> b; real<lower=0, upper=1> p; real<lower=0, upper=2> low; real m;
    }
    model {
      real prior = weibull_lpdf(a | 2, b) + chi_square_lpdf(b | a) + beta_lpdf(p | a, b);
      prior += lognormal_lpdf(2 - low | m, a) + pareto_lpdf(2 | low, a) + gamma_lpdf(a | b, b);
      target += log_sum_exp(prior, beta_binomial_lpmf(3 | 4, a, b));
      target += weibull_lccdf(2 | a, b) + gamma_lcdf(a | 2, b) + pareto_lcdf(2 | low, a);
      target += beta_lccdf(p | a, b) + normal_lcdf(m | 0, a) + bernoulli_lpmf(1 | inv_cloglog(m));
    }`);
  expect(program).toMatchObject({ walls: [], mayJump: false });
});
