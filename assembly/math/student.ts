// Student's t distribution. Both its tails together are Iₓ(ν/2, ½), where x has the logit log(ν/z²).

import {
  betaQuantileLogit,
  logBetaKernel,
  logIncompleteBeta,
  logIncompleteBetaSlope,
} from "./incomplete-beta";
import { logOneMinusExp } from "./log-space";

function tailLogit(nu: f64, z: f64): f64 {
  return Math.log(nu) - 2 * Math.log(abs(z));
}

export function logStudentCdf(nu: f64, z: f64): f64 {
  const tail = logIncompleteBeta(0.5 * nu, 0.5, tailLogit(nu, z)) - Math.LN2;
  return z > 0 ? logOneMinusExp(tail) : tail;
}

/** The slope in ν. */
export function logStudentCdfSlope(nu: f64, z: f64): f64 {
  if (z == 0 || abs(z) == Infinity) return 0;
  const u = tailLogit(nu, z);
  const both = logIncompleteBeta(0.5 * nu, 0.5, u);
  const slope =
    0.5 * logIncompleteBetaSlope(0.5 * nu, 0.5, u, true) +
    Math.exp(logBetaKernel(0.5 * nu, 0.5, u) - both) / nu;
  return z > 0 ? -slope / Math.expm1(Math.LN2 - both) : slope;
}

export function studentQuantile(nu: f64, p: f64): f64 {
  const u = betaQuantileLogit(0.5 * nu, 0.5, 2 * min(p, 1 - p));
  return copysign(sqrt(nu) * Math.exp(-0.5 * u), p - 0.5);
}
