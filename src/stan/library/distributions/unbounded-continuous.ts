// The chapter "Unbounded Continuous Distributions".

import { notePrior } from "../../effects.js";
import { abs, exp, expm1, log, log1p, logAddExp, softplus } from "../../graph/functions.js";
import { less, select } from "../../graph/logic.js";
import { LOG_PI } from "../../graph/portable.js";
import { add, assume, inv, mul, neg, square, sub, sum, type Real } from "../../graph/real.js";
import { logStudentPeak, special } from "../../graph/special.js";
import type { Library, Tensor, Value } from "../../values.js";
import { finite, probability } from "../checks.js";
import { aboveZero, positiveFinite } from "./arguments.js";
import { predictor } from "./regression.js";
import {
  logInverseCloglog,
  logOneMinusExp,
  logPhi,
  normalTerms,
  standardised,
  squaredScore,
} from "./terms.js";
import { density, FINITE_LINE, REAL_LINE, univariate, type Univariate } from "./univariate.js";

const LOCATION_SCALE = { mu: finite, sigma: positiveFinite };

/** The terms of a density of location and scale, which the pilot is told of. */
function noted(y: Real, mu: Real, sigma: Real, terms: Real[]): Real[] {
  notePrior(y, mu, sigma);
  return terms;
}

/** The same, from the log density of the standardised variate. */
function shifted(standard: (z: Real) => Real[]): Univariate["terms"] {
  return (y, mu, sigma) =>
    noted(y, mu, sigma, [...standard(standardised(y, mu, sigma)), neg(log(sigma))]);
}

/** Both tails of a distribution that is symmetric about mu. */
function symmetric(lcdf: (z: Real) => Real): Pick<Univariate, "lcdf" | "lccdf"> {
  return {
    lcdf: (y, mu, sigma) => lcdf(standardised(y, mu, sigma)),
    lccdf: (y, mu, sigma) => lcdf(neg(standardised(y, mu, sigma))),
  };
}

/** The log of an exponentially modified normal density, over lambda. */
function logDelayed(y: Real, mu: Real, sigma: Real, lambda: Real): Real {
  const spread = mul(lambda, sigma);
  const rest = logPhi(sub(standardised(y, mu, sigma), spread));
  return sum([mul(lambda, sub(mu, y)), square(spread), rest], [1, 0.5, 1]);
}

function skewLaplaceLcdf(z: Real, tau: Real, rest = sub(1, tau)): Real {
  const above = log(sub(tau, mul(rest, expm1(mul(mul(-2, tau), z)))));
  return select(less(z, 0), add(log(tau), mul(mul(2, rest), z)), above);
}

const TABLE = {
  normal: {
    support: REAL_LINE,
    parameters: { mu: finite, sigma: aboveZero },
    terms: (y, mu, sigma) => noted(y, mu, sigma, normalTerms(y, mu, sigma)),
    ...symmetric(logPhi),
  },
  std_normal: {
    support: REAL_LINE,
    parameters: {},
    terms: (y) => noted(y, 0, 1, normalTerms(y, 0, 1)),
    lcdf: logPhi,
    lccdf: (y) => logPhi(neg(y)),
  },
  exp_mod_normal: {
    support: REAL_LINE,
    parameters: { ...LOCATION_SCALE, lambda: positiveFinite },
    terms: (y, mu, sigma, lambda) => [log(lambda), logDelayed(y, mu, sigma, lambda)],
    lcdf(y, mu, sigma, lambda) {
      const z = standardised(y, mu, sigma);
      return add(logPhi(z), logOneMinusExp(special("logMillsDrop", z, mul(lambda, sigma))));
    },
    lccdf: (y, mu, sigma, lambda) =>
      logAddExp(logPhi(standardised(mu, y, sigma)), logDelayed(y, mu, sigma, lambda)),
  },
  skew_normal: {
    support: REAL_LINE,
    parameters: { xi: finite, omega: aboveZero, alpha: finite },
    terms: (y, xi, omega, alpha) => [
      ...normalTerms(y, xi, omega),
      logPhi(mul(sub(y, xi), mul(alpha, inv(omega)))),
      Math.LN2,
    ],
    lcdf: (y, xi, omega, alpha) => special("logSkewNormalCdf", standardised(y, xi, omega), alpha),
    lccdf: (y, xi, omega, alpha) =>
      special("logSkewNormalCdf", standardised(xi, y, omega), neg(alpha)),
  },
  student_t: {
    support: REAL_LINE,
    parameters: { nu: positiveFinite, ...LOCATION_SCALE },
    terms(y, nu, mu, sigma) {
      const distance = squaredScore(y, mu, sigma, inv(nu));
      const fall = mul(mul(-0.5, add(nu, 1)), log1p(distance));
      return noted(y, mu, sigma, [fall, logStudentPeak(nu), neg(log(sigma))]);
    },
    lcdf: (y, nu, mu, sigma) => special("logStudentCdf", nu, standardised(y, mu, sigma)),
    lccdf: (y, nu, mu, sigma) => special("logStudentCdf", nu, standardised(mu, y, sigma)),
  },
  cauchy: {
    support: REAL_LINE,
    parameters: LOCATION_SCALE,
    terms: shifted((z) => [neg(log1p(square(z))), -LOG_PI]),
    ...symmetric((z) => log(mul(1 / Math.PI, assume(special("atan2", 1, neg(z)), 0, Math.PI)))),
  },
  double_exponential: {
    support: FINITE_LINE,
    parameters: LOCATION_SCALE,
    terms: shifted((z) => [neg(abs(z)), -Math.LN2]),
    ...symmetric((z) => skewLaplaceLcdf(z, 0.5)),
  },
  logistic: {
    support: FINITE_LINE,
    parameters: LOCATION_SCALE,
    terms: shifted((z) => [z, mul(-2, softplus(z))]),
    ...symmetric((z) => neg(softplus(neg(z)))),
  },
  gumbel: {
    support: REAL_LINE,
    parameters: { mu: finite, beta: aboveZero },
    terms: shifted((z) => [neg(z), neg(exp(neg(z)))]),
    lcdf: (y, mu, beta) => neg(exp(standardised(mu, y, beta))),
    lccdf: (y, mu, beta) => logInverseCloglog(standardised(mu, y, beta)),
  },
  skew_double_exponential: {
    support: REAL_LINE,
    parameters: { ...LOCATION_SCALE, tau: probability },
    terms(y, mu, sigma, tau) {
      const loss = add(abs(sub(y, mu)), mul(sub(mul(2, tau), 1), sub(y, mu)));
      return [neg(mul(loss, inv(sigma))), log(tau), log1p(neg(tau)), sub(Math.LN2, log(sigma))];
    },
    lcdf: (y, mu, sigma, tau) => skewLaplaceLcdf(standardised(y, mu, sigma), tau),
    lccdf: (y, mu, sigma, tau) => skewLaplaceLcdf(standardised(mu, y, sigma), sub(1, tau), tau),
  },
} satisfies Record<string, Univariate>;

const regression = density({ ...TABLE.normal, support: FINITE_LINE, parameters: LOCATION_SCALE });

export const UNBOUNDED_CONTINUOUS: Library = {
  ...univariate(TABLE),
  normal_id_glm_lpdf: (y: Value, x: Tensor, alpha: Value, beta: Tensor, sigma: Value) =>
    regression(y, predictor(x, alpha, beta, { y, sigma }), sigma),
};
