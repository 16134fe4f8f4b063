// The chapter "Bounded Discrete Distributions", but for the categorical ones.

import { requireThat, known, spend } from "../../effects.js";
import { exp, log, logAddExp, logSumExp } from "../../graph/functions.js";
import { atMost, min } from "../../graph/logic.js";
import { add, neg, sub, type Real } from "../../graph/real.js";
import { scalars, times, type Library, type Tensor, type Value } from "../../values.js";
import { finite, nonNegative, notNaN, probability } from "../checks.js";
import { between, checkEach, positiveFinite, reals, sumRows } from "./arguments.js";
import { predictor } from "./regression.js";
import { chanceTerms, logChoose, logComplement, logIncompleteBeta, logit } from "./terms.js";
import { logitTerms, logMassBetween, logRising, logShare } from "./terms.js";
import { COUNTS, density, integers, lenient, univariate, type Univariate } from "./univariate.js";

/** log C(N, n), for an n that must not pass N. */
function ways(n: Real, trials: Real): Real {
  requireThat(atMost(n, trials), "n", "at most N", n);
  return logChoose(trials, n);
}

function isAll(n: Real, trials: Real): boolean {
  return known(n, "the variate") >= known(trials, "N");
}

function betaBinomialTerms(n: Real, trials: Real, alpha: Real, beta: Real): Real[] {
  return [
    logChoose(trials, n),
    logRising(alpha, n),
    logRising(beta, sub(trials, n)),
    neg(logRising(add(alpha, beta), trials)),
  ];
}

/** How many integers there are from l to u. */
function span(l: Real, u: Real): Real {
  return add(sub(u, l), 1);
}

const TABLE = {
  binomial: {
    support: COUNTS,
    parameters: { N: nonNegative, theta: probability },
    terms: (n, N, theta) => [ways(n, N), ...chanceTerms(n, sub(N, n), theta)],
    lcdf: (n, N, theta) =>
      isAll(n, N) ? 0 : logIncompleteBeta(sub(N, n), add(n, 1), neg(logit(theta))),
    lccdf: (n, N, theta) =>
      isAll(n, N) ? -Infinity : logIncompleteBeta(add(n, 1), sub(N, n), logit(theta)),
  },
  binomial_logit: {
    support: COUNTS,
    parameters: { N: nonNegative, alpha: finite },
    terms: (n, N, alpha) => [ways(n, N), ...logitTerms(n, N, alpha)],
  },
  beta_binomial: {
    support: lenient(COUNTS),
    parameters: { N: nonNegative, alpha: positiveFinite, beta: positiveFinite },
    inside: (n, N) => [
      [atMost(0, n), "0 or more"],
      [atMost(n, N), "at most N"],
    ],
    terms: betaBinomialTerms,
    lcdf: (n, N, alpha, beta) =>
      isAll(n, N) ? 0 : logMassBetween(0, n, (k) => betaBinomialTerms(k, N, alpha, beta)),
    lccdf: (n, N, alpha, beta) =>
      logMassBetween(add(n, 1), N, (k) => betaBinomialTerms(k, N, alpha, beta)),
  },
  hypergeometric: {
    support: COUNTS,
    parameters: { N: nonNegative, a: nonNegative, b: nonNegative },
    constraints: (N, a, b) => requireThat(atMost(N, add(a, b)), "N", "at most a + b", N),
    terms(n, N, a, b) {
      requireThat(atMost(n, min(a, N)), "n", "at most a and N", n);
      requireThat(atMost(sub(N, b), n), "n", "at least N - b", n);
      return [logChoose(a, n), logChoose(b, sub(N, n)), neg(logChoose(add(a, b), N))];
    },
  },
  discrete_range: {
    support: integers(-Infinity),
    parameters: { l: notNaN, u: notNaN },
    constraints: (l, u) => requireThat(atMost(l, u), "u", "at least l", u),
    inside: (n, l, u) => [
      [atMost(l, n), "at least l"],
      [atMost(n, u), "at most u"],
    ],
    terms: (_, l, u) => [logShare(1, span(l, u))],
    lcdf: (n, l, u) => logShare(span(l, n), span(l, u)),
    lccdf: (n, l, u) => logShare(sub(u, n), span(l, u)),
  },
} satisfies Record<string, Univariate>;

/** The log probability of each number of successes, built up a trial at a time. */
function poissonBinomialMasses(theta: Value): Real[] {
  checkEach("theta", theta, probability);
  spend(scalars(theta).length ** 2);
  return scalars(theta).reduce<Real[]>(
    (masses, p) => {
      const [hit, miss] = [log(p), logComplement(p)];
      return times(masses.length + 1, (n) =>
        logAddExp(add(masses[n] ?? -Infinity, miss), add(masses[n - 1] ?? -Infinity, hit)),
      );
    },
    [0],
  );
}

/** `pick` takes the masses that a row adds up. Only a tail's variate may be out of range. */
function poissonBinomial(pick: (masses: Real[], n: number) => Real[], isTail = true) {
  return (n: Value, theta: Value): Real => {
    const masses = poissonBinomialMasses(theta);
    return sumRows<[Real]>(
      [reals("n", n, isTail ? notNaN : between(0, masses.length - 1))],
      (k) => [logSumExp(pick(masses, Math.max(-1, known(k, "the variate"))))],
    );
  };
}

const poissonBinomialLcdf = poissonBinomial((masses, n) => masses.slice(0, n + 1));

export const BOUNDED_DISCRETE: Library = {
  ...univariate(TABLE),
  binomial_logit_glm_lpmf: (n: Value, N: Value, x: Tensor, alpha: Value, beta: Tensor) =>
    density(TABLE.binomial_logit)(n, N, predictor(x, alpha, beta, { n, N })),
  poisson_binomial_lpmf: poissonBinomial((masses, n) => [masses[n]], false),
  poisson_binomial_lcdf: poissonBinomialLcdf,
  poisson_binomial_lccdf: poissonBinomial((masses, n) => masses.slice(n + 1)),
  poisson_binomial_cdf: (n: Value, theta: Value) => exp(poissonBinomialLcdf(n, theta)),
};
