// The chapters "Continuous Distributions on [0, 1]", "Circular Distributions" and "Bounded
// Continuous Distributions".

import { requireThat } from "../../effects.js";
import { log } from "../../graph/functions.js";
import { mul, neg, sub, type Real } from "../../graph/real.js";
import { logBeta, logVonMisesDensity, special } from "../../graph/special.js";
import type { Library } from "../../values.js";
import { finite } from "../checks.js";
import { aboveZero, below, between, nonNegativeFinite, openProbability } from "./arguments.js";
import { positiveFinite, upTo } from "./arguments.js";
import { chanceTerms, logIncompleteBeta, logit, logShare } from "./terms.js";
import { interval, REAL_LINE, reparameterised, UNIT_INTERVAL, univariate } from "./univariate.js";
import type { Univariate } from "./univariate.js";

const beta: Univariate = {
  support: UNIT_INTERVAL,
  parameters: { alpha: positiveFinite, beta: positiveFinite },
  edges: [0, 1],
  terms: (y, a, b) => [...chanceTerms(sub(a, 1), sub(b, 1), y), neg(logBeta(a, b))],
  lcdf: (y, a, b) => logIncompleteBeta(a, b, logit(y)),
  lccdf: (y, a, b) => logIncompleteBeta(b, a, neg(logit(y))),
};

/** Stan's density takes a kappa of 0, and its tails do not. */
function logArc(from: Real, to: Real, kappa: Real): Real {
  aboveZero("kappa", kappa);
  return special("logVonMisesArc", from, to, kappa);
}

export const BOUNDED_CONTINUOUS: Library = univariate({
  beta,
  beta_proportion: reparameterised(
    beta,
    { mu: openProbability, kappa: positiveFinite },
    (mu, kappa) => [mul(mu, kappa), mul(sub(1, mu), kappa)],
  ),
  // The density takes any angle, and the distribution function starts from −π.
  von_mises: {
    support: interval(-Math.PI, Math.PI, finite, between(-Math.PI, Math.PI)),
    parameters: { mu: finite, kappa: nonNegativeFinite },
    terms: (y, mu, kappa) => [logVonMisesDensity(sub(y, mu), kappa)],
    lcdf: (y, mu, kappa) => logArc(sub(-Math.PI, mu), sub(y, mu), kappa),
    lccdf: (y, mu, kappa) => logArc(sub(y, mu), sub(Math.PI, mu), kappa),
  },
  uniform: {
    support: REAL_LINE,
    parameters: { alpha: finite, beta: finite },
    constraints: (alpha, beta) => requireThat(below(alpha, beta), "beta", "above alpha", beta),
    inside: (y, alpha, beta) => [
      [upTo(alpha, y), "at least alpha"],
      [upTo(y, beta), "at most beta"],
    ],
    terms: (_, alpha, beta) => [neg(log(sub(beta, alpha)))],
    lcdf: (y, alpha, beta) => logShare(sub(y, alpha), sub(beta, alpha)),
    lccdf: (y, alpha, beta) => logShare(sub(beta, y), sub(beta, alpha)),
  },
});
