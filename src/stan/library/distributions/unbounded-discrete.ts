// The chapter "Unbounded Discrete Distributions".

import { exp, log, log1p } from "../../graph/functions.js";
import { add, div, mul, neg, sub, type Real } from "../../graph/real.js";
import type { Library, Tensor, Value } from "../../values.js";
import { finite } from "../checks.js";
import { logOfFinite, nonNegativeFinite, positiveFinite } from "./arguments.js";
import { predictor } from "./regression.js";
import { logFactorial, logGammaP, logGammaQ, logIncompleteBeta, logitTerms } from "./terms.js";
import { logMassBetween, logRising, weighted } from "./terms.js";
import { COUNTS, density, integers, univariate, type Univariate } from "./univariate.js";

/** log C(n + shape − 1, n) */
function ways(n: Real, shape: Real): Real {
  return sub(logRising(shape, n), logFactorial(n));
}

function betaNegativeBinomialTerms(n: Real, r: Real, alpha: Real, beta: Real): Real[] {
  return [
    ways(n, r),
    logRising(beta, n),
    logRising(alpha, r),
    neg(logRising(add(alpha, beta), add(n, r))),
  ];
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
    parameters: { lambda: nonNegativeFinite },
    terms: (n, lambda) => [weighted(n, log(lambda)), neg(lambda), neg(logFactorial(n))],
    lcdf: (n, lambda) => logGammaQ(add(n, 1), lambda),
    lccdf: (n, lambda) => logGammaP(add(n, 1), lambda),
  },
  poisson_log: {
    support: COUNTS,
    parameters: { alpha: logOfFinite },
    terms: (n, alpha) => [weighted(n, alpha), neg(exp(alpha)), neg(logFactorial(n))],
  },
  beta_neg_binomial: {
    support: COUNTS,
    parameters: { r: positiveFinite, alpha: positiveFinite, beta: positiveFinite },
    terms: betaNegativeBinomialTerms,
    lcdf: (n, r, alpha, beta) =>
      logMassBetween(0, n, (k) => betaNegativeBinomialTerms(k, r, alpha, beta)),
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
