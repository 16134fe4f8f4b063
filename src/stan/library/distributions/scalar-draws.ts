// One draw from each distribution of scalars, whose parameters univariate.ts has checked.

import { generation } from "../../generate/context.js";
import { exp, expm1, floor, log, sqrt } from "../../graph/functions.js";
import { less, select } from "../../graph/logic.js";
import { add, assume, div, highest, lowest, mul, neg, square, sub } from "../../graph/real.js";
import type { Real } from "../../graph/real.js";
import { chanceOf, drawBeta, drawBinomial, drawExponential, drawGamma } from "./random.js";
import { drawHypergeometric, drawLogGamma, drawLogistic, drawNormal } from "./random.js";
import { drawPoisson, drawUniform, drawVonMises, portableExp, portableLog } from "./random.js";

export type Draw = (...parameters: Real[]) => Real;

const TURN = 2 * Math.PI;

export const drawBernoulli: Draw = (theta) => less(drawUniform(), theta);

/** What makes a normal variable one of Student's. The logarithm reaches further into its tails. */
export function drawStudentScale(nu: Real): Real {
  const half = div(nu, 2);
  if (!generation) return sqrt(div(half, drawGamma(half)));
  return exp(mul(0.5, sub(log(half), drawLogGamma(half))));
}

/** A Poisson count, whose rate is a gamma variable of this shape and scale. */
const negativeBinomial: Draw = (shape, scale) => drawPoisson(mul(drawGamma(shape), scale));

const betaNegativeBinomial: Draw = (r, alpha, beta) =>
  negativeBinomial(r, portableExp(sub(drawLogGamma(beta), drawLogGamma(alpha))));

const gamma: Draw = (alpha, beta) => div(drawGamma(alpha), beta);
const inverseGamma: Draw = (alpha, beta) => div(beta, drawGamma(alpha));

function shifted(drawNoise: () => Real): Draw {
  return (mu, sigma) => add(mu, mul(sigma, drawNoise()));
}

const normal = shifted(drawNormal);

export const SCALAR_DRAWS: Record<string, Draw | undefined> = {
  bernoulli: drawBernoulli,
  bernoulli_logit: (alpha) => drawBernoulli(chanceOf(alpha)),
  binomial: drawBinomial,
  beta_binomial: (N, alpha, beta) => drawBinomial(N, drawBeta(alpha, beta)),
  hypergeometric: drawHypergeometric,
  discrete_range(l, u) {
    const draw = add(l, floor(mul(drawUniform(), add(sub(u, l), 1))));
    return assume(draw, lowest(l), Math.max(lowest(l), highest(u)));
  },

  neg_binomial: (alpha, beta) => negativeBinomial(alpha, div(1, beta)),
  neg_binomial_2: (mu, phi) => negativeBinomial(phi, div(mu, phi)),
  neg_binomial_2_log: (eta, phi) => negativeBinomial(phi, div(portableExp(eta), phi)),
  poisson: drawPoisson,
  poisson_log: (alpha) => drawPoisson(portableExp(alpha)),
  beta_neg_binomial: betaNegativeBinomial,
  yule_simon: (alpha) => add(1, betaNegativeBinomial(1, alpha, 1)),

  normal,
  std_normal: drawNormal,
  exp_mod_normal: (mu, sigma, lambda) => add(normal(mu, sigma), div(drawExponential(), lambda)),
  skew_normal(xi, omega, alpha) {
    const z = drawNormal();
    return add(xi, mul(omega, select(less(drawNormal(), mul(alpha, z)), z, neg(z))));
  },
  student_t: (nu, mu, sigma) => add(mu, mul(mul(sigma, drawNormal()), drawStudentScale(nu))),
  cauchy: (mu, sigma) => add(mu, div(mul(sigma, drawNormal()), drawNormal())),
  double_exponential: shifted(() => sub(drawExponential(), drawExponential())),
  logistic: shifted(drawLogistic),
  gumbel: shifted(() => neg(portableLog(drawExponential()))),
  skew_double_exponential(mu, sigma, tau) {
    const noise = sub(div(drawExponential(), tau), div(drawExponential(), sub(1, tau)));
    return add(mu, mul(mul(0.5, sigma), noise));
  },

  lognormal: (mu, sigma) => portableExp(normal(mu, sigma)),
  chi_square: (nu) => gamma(mul(0.5, nu), 0.5),
  inv_chi_square: (nu) => inverseGamma(mul(0.5, nu), 0.5),
  scaled_inv_chi_square: (nu, sigma) =>
    inverseGamma(mul(0.5, nu), mul(mul(0.5, nu), square(sigma))),
  exponential: (beta) => div(drawExponential(), beta),
  gamma,
  inv_gamma: inverseGamma,
  weibull: (alpha, sigma) => mul(sigma, portableExp(div(portableLog(drawExponential()), alpha))),
  frechet: (alpha, sigma) =>
    mul(sigma, portableExp(neg(div(portableLog(drawExponential()), alpha)))),
  rayleigh: (sigma) => mul(sigma, sqrt(mul(2, drawExponential()))),
  loglogistic: (alpha, beta) => mul(alpha, portableExp(div(drawLogistic(), beta))),

  pareto: (least, alpha) => mul(least, portableExp(div(drawExponential(), alpha))),
  pareto_type_2(mu, lambda, alpha) {
    const power = div(drawExponential(), alpha);
    return add(mu, mul(lambda, generation ? expm1(power) : sub(portableExp(power), 1)));
  },

  beta: drawBeta,
  beta_proportion: (mu, kappa) => drawBeta(mul(mu, kappa), mul(sub(1, mu), kappa)),
  von_mises: (mu, kappa) => add(sub(mu, mul(TURN, floor(div(mu, TURN)))), drawVonMises(kappa)),
  uniform: (alpha, beta) => add(alpha, mul(sub(beta, alpha), drawUniform())),
};
