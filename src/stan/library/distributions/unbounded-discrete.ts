// The chapter "Unbounded Discrete Distributions".

import { effects } from "../../effects.js";
import { block } from "../../graph/blocks.js";
import { exp, log, log1p, logAddExp } from "../../graph/functions.js";
import { less, select } from "../../graph/logic.js";
import { add, div, mul, neg, sub, sum, type Real } from "../../graph/real.js";
import { special } from "../../graph/special.js";
import type { Library, Tensor, Value } from "../../values.js";
import { finite, nonNegative, notNaN } from "../checks.js";
import { isAt } from "../infinities.js";
import { positiveFinite } from "./arguments.js";
import { predictor } from "./regression.js";
import { logFactorial, logGammaP, logGammaQ, logIncompleteBeta, logitTerms } from "./terms.js";
import { logMassBetween, logOneMinusExp, logRising, weighted } from "./terms.js";
import { COUNTS, density, integers, univariate, type Univariate } from "./univariate.js";

/** log C(n + shape − 1, n) */
function ways(n: Real, shape: Real): Real {
  return sub(logRising(shape, n), logFactorial(n));
}

/** `given` is the rate or its logarithm. At +∞ a term that is NaN leaves a density of zero too. */
function poissonTerms(n: Real, given: Real, rate: Real, logRate: Real): Real[] {
  const terms = [weighted(n, logRate), neg(rate), neg(logFactorial(n))];
  const isInfinite = effects.isTerm ? Number(given === Infinity) : isAt(given, Infinity);
  return isInfinite === 0 ? terms : [select(isInfinite, -Infinity, sum(terms))];
}

function betaNegativeBinomialTerms(n: Real, r: Real, alpha: Real, beta: Real): Real[] {
  return [
    ways(n, r),
    logRising(beta, n),
    logRising(alpha, r),
    neg(logRising(add(alpha, beta), add(n, r))),
  ];
}

function betaNegativeBinomialLcdf(n: Real, r: Real, alpha: Real, beta: Real): Real {
  return logMassBetween(0, n, (k) => betaNegativeBinomialTerms(k, r, alpha, beta));
}

/**
 * The log of the chance that a Beta(a, b) variable exceeds a Beta(c, d) one. Adding 1 to b takes
 * h/b from it, and adding 1 to c takes h/c, where h = B(a + c, b + d) / (B(a, b) B(c, d)). Doing
 * each in turn for ever leaves nothing, so it is two series of positive terms that fall like 4⁻ᵏ.
 */
function logBetaExceeds(a: Real, b: Real, c: Real, d: Real): Real {
  const series = (b: Real, divisor: Real, lower: Real[]) => {
    const half = mul(0.5, sum([a, b, c, d]));
    const upper = [add(a, c), add(b, d), add(a, b), add(c, d), 1];
    const operands = [...upper, half, add(half, 0.5), ...lower, 0.25];
    const [total] = block("hypergeometric", operands.length - 1, upper.length, operands);
    const betas = [
      [add(a, c), add(b, d)],
      [a, b],
      [c, d],
    ].map((x) => special("logBeta", ...x));
    return sum([...betas, log(divisor), log(total)], [1, -1, -1, -1, 1]);
  };
  const next = add(b, 1);
  return logAddExp(series(b, b, [next, c]), series(next, c, [next, add(c, 1)]));
}

/** An upper tail below this loses digits as a complement. One above it may overflow its series. */
const SMALL_TAIL = 1e-3;

function betaNegativeBinomialLccdf(n: Real, r: Real, alpha: Real, beta: Real): Real {
  const lcdf = betaNegativeBinomialLcdf(n, r, alpha, beta);
  const far = logBetaExceeds(beta, alpha, add(n, 1), r);
  return select(less(lcdf, -SMALL_TAIL), logOneMinusExp(lcdf), far);
}

const TABLE = {
  neg_binomial: {
    support: COUNTS,
    parameters: { alpha: positiveFinite, beta: positiveFinite },
    terms: (n, alpha, beta) => [
      ways(n, alpha),
      neg(mul(n, log(beta))),
      neg(mul(add(n, alpha), log1p(div(1, beta)))),
    ],
    lcdf: (n, alpha, beta) => logIncompleteBeta(alpha, add(n, 1), log(beta)),
    lccdf: (n, alpha, beta) => logIncompleteBeta(add(n, 1), alpha, neg(log(beta))),
  },
  neg_binomial_2: {
    support: COUNTS,
    parameters: { mu: positiveFinite, phi: positiveFinite },
    terms: (n, mu, phi) => [
      ways(n, phi),
      mul(n, log(mu)),
      neg(mul(n, log(phi))),
      neg(mul(add(n, phi), log1p(div(mu, phi)))),
    ],
    lcdf: (n, mu, phi) => logIncompleteBeta(phi, add(n, 1), sub(log(phi), log(mu))),
    lccdf: (n, mu, phi) => logIncompleteBeta(add(n, 1), phi, sub(log(mu), log(phi))),
  },
  neg_binomial_2_log: {
    support: COUNTS,
    parameters: { eta: finite, phi: positiveFinite },
    terms: (n, eta, phi) => [ways(n, phi), ...logitTerms(n, add(n, phi), sub(eta, log(phi)))],
  },
  poisson: {
    support: COUNTS,
    parameters: { lambda: nonNegative },
    terms: (n, lambda) => poissonTerms(n, lambda, lambda, log(lambda)),
    lcdf: (n, lambda) => logGammaQ(add(n, 1), lambda),
    lccdf: (n, lambda) => logGammaP(add(n, 1), lambda),
  },
  poisson_log: {
    support: COUNTS,
    parameters: { alpha: notNaN },
    terms: (n, alpha) => poissonTerms(n, alpha, exp(alpha), alpha),
  },
  beta_neg_binomial: {
    support: COUNTS,
    parameters: { r: positiveFinite, alpha: positiveFinite, beta: positiveFinite },
    terms: betaNegativeBinomialTerms,
    lcdf: betaNegativeBinomialLcdf,
    lccdf: betaNegativeBinomialLccdf,
  },
  yule_simon: {
    support: integers(1),
    parameters: { alpha: positiveFinite },
    terms: (n, alpha) => [log(alpha), logFactorial(sub(n, 1)), neg(logRising(add(alpha, 1), n))],
    lccdf: (n, alpha) => sub(logFactorial(n), logRising(add(alpha, 1), n)),
  },
} satisfies Record<string, Univariate>;

export const UNBOUNDED_DISCRETE: Library = {
  ...univariate(TABLE),
  neg_binomial_2_log_glm_lpmf: (y: Value, x: Tensor, alpha: Value, beta: Tensor, phi: Value) =>
    density(TABLE.neg_binomial_2_log)(y, predictor(x, alpha, beta, { y, phi }), phi),
  poisson_log_glm_lpmf: (y: Value, x: Tensor, alpha: Value, beta: Tensor) =>
    density(TABLE.poisson_log)(y, predictor(x, alpha, beta, { y })),
};
