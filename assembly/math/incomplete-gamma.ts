// The logarithms of the regularised incomplete gamma functions P and Q, and their slopes in the
// shape a. The smaller of the two is computed, and the other follows from it.

import { extendFraction, fraction, fractionLogSlope, startFraction } from "./fraction";
import { digamma } from "./gamma";
import { logGammaKernel, logOneMinusExp, MOST_TERMS, TOLERANCE } from "./log-space";

/** The slope in a of the last series' or fraction's logarithm. */
let partSlope: f64 = 0;

/** P Γ(a) eˣ / xᵃ */
function lowerSeries(a: f64, x: f64): f64 {
  let term = 1 / a;
  let total = term;
  let harmonic = term;
  let slope = -term * harmonic;
  for (let n = 1; term > 0.1 * TOLERANCE * total; n++) {
    if (n == MOST_TERMS) return NaN;
    const share = 1 / (a + n);
    term *= x * share;
    harmonic += share;
    total += term;
    slope -= term * harmonic;
  }
  partSlope = slope / total;
  return total;
}

/** Q Γ(a) eˣ / xᵃ, by Legendre's fraction. */
function upperFraction(a: f64, x: f64): f64 {
  startFraction(x - a + 1, -1);
  for (let n: f64 = 1; extendFraction(n * (a - n), n, x - a + 2 * n + 1, -1); n += 1) {
    if (n == MOST_TERMS) return NaN;
  }
  partSlope = -fractionLogSlope;
  return 1 / fraction;
}

/** log P or log Q, or its slope in a. */
export function logIncompleteGamma(a: f64, x: f64, isUpper: bool, wantsSlope: bool): f64 {
  if (!(a > 0 && a < Infinity && x >= 0)) return NaN;
  if (x == 0 || x == Infinity) return wantsSlope || isUpper == (x == 0) ? 0 : -Infinity;
  const isAbove = x >= a + 1;
  const logX = Math.log(x);
  const direct =
    logGammaKernel(a, x, logX) + Math.log(isAbove ? upperFraction(a, x) : lowerSeries(a, x));
  if (!wantsSlope) return isAbove == isUpper ? direct : logOneMinusExp(direct);
  const slope = logX - digamma(a) + partSlope;
  return isAbove == isUpper ? slope : -slope / Math.expm1(-direct);
}
