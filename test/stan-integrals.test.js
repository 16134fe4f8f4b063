// Integrals over one variable, against closed forms.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { estimateSync, sample } from "../src/index.ts";
import { stanModel } from "../src/stan/index.ts";
import { expectAgreement, expectFailure, messageOf } from "./support/expect.js";
import { expectSame, overParameters } from "./support/odes.js";
import { expectClose } from "./support/stan.js";

const [BELOW, ABOVE] = ["negative_infinity()", "positive_infinity()"];
const integrand = (body) => `
  real f(real x, real xc, array[] real t, array[] real r, array[] int i) { return ${body}; }
  real g(real x, real xc, real a, real b) { return f(x, xc, {a, b}, {0.0}, {0}); }`;
const call = (limits, more = "") => `integrate_1d(f, ${limits}, {a, b}, {0.0}, {0} ${more})`;
const program = (body, value) =>
  overParameters(integrand(body), 2, `real a = exp(p[1]); real b = exp(p[2]); target += ${value};`);

const NORMAL = "exp(normal_lpdf(x | t[1], t[2]))";
const GAMMA = "x ^ (t[1] - 1) * exp(-t[2] * x)";

describe("the value and the gradient are the closed form's", () => {
  test.each([
    ["finite limits", NORMAL, "-b, a + b", "Phi(1) - Phi(-1 - a / b)"],
    ["the whole line", `x ^ 2 * ${NORMAL}`, `${BELOW}, ${ABOVE}`, "a ^ 2 + b ^ 2"],
    ["no upper limit", NORMAL, `1 - b, ${ABOVE}`, "Phi((a + b - 1) / b)"],
    ["no lower limit", NORMAL, `${BELOW}, 1 - b`, "Phi((1 - b - a) / b)"],
    ["a heavy tail", "t[2] * x ^ (-1 - t[1])", `b, ${ABOVE}`, "b ^ (1 - a) / a"],
    ["a singular end at 0", GAMMA, `0, ${ABOVE}`, "tgamma(a) / b ^ a"],
    [
      "the same with a moving limit",
      GAMMA,
      "0, 2 * b",
      "tgamma(a) * gamma_p(a, 2 * b ^ 2) / b ^ a",
    ],
    [
      "two singular ends",
      "x ^ (t[1] - 1) * (x > 0.5 ? xc : 1 - x) ^ (t[2] - 1)",
      "0, 1",
      "beta(a, b)",
    ],
    [
      "singular ends that move",
      "xc > 0 ? (x - t[1]) ^ -0.5 * xc ^ -0.25 : (-xc) ^ -0.5 * (t[1] + t[2] - x) ^ -0.25",
      "a, a + b",
      "beta(0.5, 0.75) * b ^ 0.25",
    ],
    ["a logarithm's end", "t[1] * log(1 - x) + log(x) ^ 2 / t[2]", "0, 1", "2 / b - a"],
    [
      "a kink and a hole at 0",
      "exp(-abs(x) / t[2]) * x / x",
      `${BELOW}, a`,
      "b * (2 - exp(-a / b))",
    ],
    [
      "an overflow far out",
      "t[2] * exp(x - t[1]) / (1 + exp(x - t[1])) ^ 2",
      `0, ${ABOVE}`,
      "b * inv_logit(a)",
    ],
    [
      "a peak far from 0",
      "t[2] * exp(-(x - 100 * t[1]) ^ 2)",
      `${BELOW}, ${ABOVE}`,
      "b * sqrt(pi())",
    ],
    ["a tiny scale", "1e12 * exp(-1e12 * t[1] * x)", "0, b", "1 / a"],
    ["a sum that cancels", "t[1] * sin(x)", "-b, b", "0 * a"],
    ["equal limits", "t[1] * exp(x)", "b, b + 0 * a", "0 * a"],
    ["no xc with an infinite limit", "is_nan(xc) * t[1] * exp(x)", `${BELOW}, b`, "a * exp(b)"],
  ])("%s", async (_, body, limits, form) => {
    // prettier-ignore
    const [solved, exact] = [await program(body, call(limits)), await program("x", form)];
    const coordinate = fc.double({ min: -1.5, max: 1, noNaN: true });
    fc.assert(
      fc.property(fc.tuple(coordinate, coordinate), (x) => expectSame(solved, exact, x, 2e-8)),
      { seed: 1, numRuns: 20 },
    );
  });

  test.each([
    call("0, a", ", 1e-12"),
    ...["integrate_1d_double_exponential", "integrate_1d_gauss_kronrod"].flatMap((name) => [
      `${name}(g, 0, a, a, b)`,
      `${name}_tol(g, 0, a, 1e-10, 1e-12, 15, a, b)`,
    ]),
  ])("%s", async (form) => {
    const [solved, exact] = [await program(NORMAL, form), await program("x", "0.5 - Phi(-a / b)")];
    expectSame(solved, exact, [0.3, -0.4], 1e-13);
  });

  test("a kink that moves, and an integral within another", async () => {
    const kinked = await program("abs(x - t[1])", call("0, b", ", 1e-6"));
    const exact = await program("x", "(a ^ 2 + (b - a) ^ 2) / 2");
    expectSame(kinked, exact, [-0.3, 0.4], 2e-3);
    expect(kinked.at([-0.3, 0.4]).logDensity).toBeCloseTo(exact.at([-0.3, 0.4]).logDensity, 5);
    const nested = await overParameters(
      `real inner(real y, real yc, real x, real a) { return exp(-a * (x + y)); }
      real outer(real x, real xc, real a) { return integrate_1d_double_exponential(inner, 0, x, x, a); }`,
      2,
      "target += integrate_1d_double_exponential(outer, 0, exp(p[2]), exp(p[1]));",
    );
    expectSame(nested, await program("x", "(expm1(-a * b) / a) ^ 2 / 2"), [0.2, 0.5], 1e-12);
  });
});

test.each([
  ["limits out of order", "x", "a + b, a"],
  ["an integral that diverges at an end", "t[1] / x", "0, b"],
  ["one that diverges at infinity", "t[1] / x", `b, ${ABOVE}`],
  ["one that diverges inside", "1 / (x - t[1]) ^ 2", "0, a + b"],
  ["a singular end that needs xc", "t[1] * (1 - x) ^ -0.9", "0, 1"],
  ["an integrand that is NaN in part", "sqrt(t[1] - x)", "0, a + b"],
  ["one that rejects in part", "exp(normal_lpdf(0 | 1, t[1] - x))", "0, a + 4 * b"],
  ["an oscillation without end", "sin(t[1] * x)", `0, ${ABOVE}`],
])("%s rejects the point", async (_, body, limits) => {
  expect((await program(body, call(limits))).at([0.1, 0.2]).logDensity).toBe(-Infinity);
});

test("integrals serve transformed data, the posterior and generated quantities", async () => {
  // The integral is 1/rate, so the posterior is gamma(6, 5).
  const model = await stanModel(`
    functions { ${integrand("exp(-t[1] * x)")} }
    transformed data { real two = integrate_1d(f, 0, ${ABOVE}, {0.5, 0}, {0.0}, {0}); }
    parameters { real<lower=0> a; }
    transformed parameters { real wait = integrate_1d_double_exponential(g, 0, ${ABOVE}, a, 0.0); }
    model { a ~ gamma(two, 1); target += -4 * (a + log(wait)); }
    generated quantities { real b = uniform_rng(1, 2); real part = ${call("0, b")}; }`);
  expectAgreement(estimateSync(model, { seed: 1 }), [1.2, 1], 0.01);
  const { values } = await sample(model, { seed: 1, chains: 1, draws: 20, pairs: 0, workers: 0 });
  const [a, , b, part] = values;
  expectClose(part, a.map((x, i) => -Math.expm1(-x * b[i]) / x), 1e-12); // prettier-ignore
});

test("a loose tolerance is tightened until its error is within the error bar", async () => {
  // The integral is a.
  const model = await stanModel(`
    functions { ${integrand("20 * t[1] / (1 + (20 * x - 6) ^ 2) / (atan(14) + atan(6))")} }
    parameters { real a; }
    model { real b = 0; 1 ~ normal(${call("0, 1", ", 0.1")}, 0.1); }`);
  const result = estimateSync(model, { seed: 1 });
  expectAgreement(result, [1], 1e-5);
  expect(messageOf(result, "solver-error")).toMatch(/multiplies the tolerances/);
});

test.each([
  [call("0, 1", ", -1"), /integrate_1d: the relative tolerance is -1/],
  [call("2, 1"), /integrate_1d: the lower limit/],
  [call(`${ABOVE}, ${ABOVE}`), /integrate_1d: the lower limit/],
  [call("0, not_a_number()"), /integrate_1d: the lower limit/],
  ["integrate_1d(f, 0, 1, {-1, 0.0}, {0.0}, {0})", /integrate_1d: .*use xc/],
])("%s is an error that names the call", (value, words) =>
  expectFailure(() => program(GAMMA, value), "invalid-data", words),
);
