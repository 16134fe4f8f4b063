// The chapter "Positive Continuous Distributions".

import { notePrior } from "../../effects.js";
import { exp, log, logGamma, softplus } from "../../graph/functions.js";
import { atMost } from "../../graph/logic.js";
import { add, div, mul, neg, square, sub, type Real } from "../../graph/real.js";
import type { Library } from "../../values.js";
import { finite } from "../checks.js";
import { aboveZero, below, positiveFinite } from "./arguments.js";
import {
  logGammaP,
  logGammaQ,
  logInverseCloglog,
  logOfPower,
  logPhi,
  squaredScore,
} from "./terms.js";
import { normalTerms, standardised } from "./terms.js";
import { interval, lenient, NON_NEGATIVE, POSITIVE, POSITIVE_FINITE } from "./univariate.js";
import { reparameterised, univariate, type Univariate } from "./univariate.js";

const gamma: Univariate = {
  support: POSITIVE_FINITE,
  parameters: { alpha: positiveFinite, beta: positiveFinite },
  terms: (y, alpha, beta) => [
    mul(alpha, log(beta)),
    neg(logGamma(alpha)),
    logOfPower(y, log(y), sub(alpha, 1)),
    neg(mul(beta, y)),
  ],
  lcdf: (y, alpha, beta) => logGammaP(alpha, mul(beta, y)),
  lccdf: (y, alpha, beta) => logGammaQ(alpha, mul(beta, y)),
};

const inverseGamma: Univariate = {
  support: lenient(POSITIVE),
  parameters: { alpha: positiveFinite, beta: positiveFinite },
  inside: (y) => [[below(0, y), "above 0"]],
  terms: (y, alpha, beta) => [
    mul(alpha, log(beta)),
    neg(logGamma(alpha)),
    neg(mul(add(alpha, 1), log(y))),
    neg(div(beta, y)),
  ],
  lcdf: (y, alpha, beta) => logGammaQ(alpha, div(beta, y)),
  lccdf: (y, alpha, beta) => logGammaP(alpha, div(beta, y)),
};

/** log((y / scale)^power) */
function logPower(y: Real, scale: Real, power: Real): Real {
  return mul(power, sub(log(y), log(scale)));
}

/** The log of the slope of (y / scale)^power in y, for a positive power. */
function powerSlopeTerms(y: Real, scale: Real, power: Real): Real[] {
  if (below(0, y) === 1) return [log(power), neg(log(y)), logPower(y, scale, power)];
  return [log(power), neg(log(scale)), logOfPower(y, sub(log(y), log(scale)), sub(power, 1))];
}

export const POSITIVE_CONTINUOUS: Library = univariate({
  lognormal: {
    support: NON_NEGATIVE,
    parameters: { mu: finite, sigma: positiveFinite },
    inside: (y) => [[below(0, y), "above 0"]],
    terms(y, mu, sigma) {
      notePrior(log(y), mu, sigma);
      return [...normalTerms(log(y), mu, sigma), neg(log(y))];
    },
    lcdf: (y, mu, sigma) => logPhi(standardised(log(y), mu, sigma)),
    lccdf: (y, mu, sigma) => logPhi(standardised(mu, log(y), sigma)),
  },
  chi_square: {
    ...reparameterised(gamma, { nu: positiveFinite }, (nu) => [mul(0.5, nu), 0.5]),
    support: NON_NEGATIVE,
    edges: [0],
  },
  inv_chi_square: reparameterised(inverseGamma, { nu: positiveFinite }, (nu) => [
    mul(0.5, nu),
    0.5,
  ]),
  scaled_inv_chi_square: reparameterised(
    inverseGamma,
    { nu: positiveFinite, sigma: positiveFinite },
    (nu, sigma) => [mul(0.5, nu), mul(mul(0.5, nu), square(sigma))],
  ),
  exponential: {
    support: NON_NEGATIVE,
    parameters: { beta: positiveFinite },
    terms: (y, beta) => [log(beta), neg(mul(beta, y))],
    lccdf: (y, beta) => neg(mul(beta, y)),
  },
  gamma,
  inv_gamma: inverseGamma,
  weibull: {
    support: lenient(NON_NEGATIVE, finite),
    parameters: { alpha: positiveFinite, sigma: positiveFinite },
    inside: (y) => [[atMost(0, y), "0 or more"]],
    edges: [0],
    terms: (y, alpha, sigma) => [
      ...powerSlopeTerms(y, sigma, alpha),
      y === 0 ? 0 : neg(exp(logPower(y, sigma, alpha))),
    ],
    lcdf: (y, alpha, sigma) => logInverseCloglog(logPower(y, sigma, alpha)),
    lccdf: (y, alpha, sigma) => neg(exp(logPower(y, sigma, alpha))),
  },
  frechet: {
    support: interval(0, Infinity, aboveZero),
    parameters: { alpha: positiveFinite, sigma: positiveFinite },
    terms(y, alpha, sigma) {
      const u = logPower(sigma, y, alpha);
      return [log(alpha), neg(log(y)), u, neg(exp(u))];
    },
    lcdf: (y, alpha, sigma) => neg(exp(logPower(sigma, y, alpha))),
    lccdf: (y, alpha, sigma) => logInverseCloglog(logPower(sigma, y, alpha)),
  },
  rayleigh: {
    support: POSITIVE,
    parameters: { sigma: aboveZero },
    terms: (y, sigma) => [log(y), mul(-2, log(sigma)), mul(-0.5, squaredScore(y, 0, sigma))],
    lccdf: (y, sigma) => mul(-0.5, squaredScore(y, 0, sigma)),
  },
  loglogistic: {
    support: POSITIVE_FINITE,
    parameters: { alpha: positiveFinite, beta: positiveFinite },
    terms: (y, alpha, beta) => [
      ...powerSlopeTerms(y, alpha, beta),
      mul(-2, softplus(logPower(y, alpha, beta))),
    ],
    lcdf: (y, alpha, beta) => neg(softplus(neg(logPower(y, alpha, beta)))),
  },
});
