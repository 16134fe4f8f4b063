// Small pieces that keep the special functions accurate on the log scale.

import { logGamma, logGammaLanes } from "./gamma";

export const LOG_ROOT_TWO_PI: f64 = 0.9189385332046728;
/** Where a series or an iteration has converged. */
export const TOLERANCE: f64 = 4e-16;
/** A series that has not converged by now gives NaN. */
export const MOST_TERMS: i32 = 1_000_000;

/** log(1 − e^x) */
export function logOneMinusExp(x: f64): f64 {
  return x > -Math.LN2 ? Math.log(-Math.expm1(x)) : Math.log1p(-Math.exp(x));
}

/** log(1 − exp(−e^x)), which is x itself where e^x underflows. */
export function logInverseCloglog(x: f64): f64 {
  return x < -40 ? x : logOneMinusExp(-Math.exp(x));
}

/** log(1 / (1 + e^−x)) */
export function logSigmoid(x: f64): f64 {
  return min(x, 0) - Math.log1p(Math.exp(-abs(x)));
}

/** log Γ(a) less Stirling's formula, for a of 15 or more. */
function stirlingError(a: f64): f64 {
  const r = 1 / (a * a);
  return (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r / 1188)))) / a;
}

/** log(xᵃ e⁻ˣ / Γ(a)), whose three terms nearly cancel when a is large and x is near it. */
export function logGammaKernel(a: f64, x: f64, logX: f64): f64 {
  const gap = (x - a) / a;
  if (a < 15 || abs(gap) > 0.5) return a * logX - x - logGamma(a);
  return a * (Math.log1p(gap) - gap) + 0.5 * Math.log(a) - LOG_ROOT_TWO_PI - stirlingError(a);
}

/** log Γ(x + n) − log Γ(x), whose two terms nearly cancel when x is large. */
export function logRising(x: f64, n: f64): f64 {
  if (min(x, x + n) < 15) {
    const ends = logGammaLanes(f64x2(x + n, x));
    return f64x2.extract_lane(ends, 0) - f64x2.extract_lane(ends, 1);
  }
  const leading = (x - 0.5) * Math.log1p(n / x) + n * (Math.log(x + n) - 1);
  return leading + stirlingError(x + n) - stirlingError(x);
}

/** log B(a, b), for arguments of 0 or more however far apart. */
export function logBeta(a: f64, b: f64): f64 {
  if (min(a, b) == 0) return Infinity;
  if (max(a, b) == Infinity) return min(a, b) > 0 ? -Infinity : NaN;
  return logGamma(min(a, b)) - logRising(max(a, b), min(a, b));
}
