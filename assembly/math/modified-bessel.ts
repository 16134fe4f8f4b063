// The modified Bessel functions I and K.

import { parity } from "./bessel";
import { digamma, logGamma } from "./gamma";
import { LOG_ROOT_TWO_PI, MOST_TERMS, TOLERANCE } from "./log-space";

/** A sum is divided by this whenever it passes it. */
const RESCALE: f64 = 1e100;

function powerSeries(order: f64, x: f64, wantsSlope: bool): f64 {
  const logHalf = Math.log(0.5 * x);
  let logScale = order * logHalf - logGamma(order + 1) - x;
  let term: f64 = 1;
  let total: f64 = 1;
  let harmonic: f64 = 0;
  let slope: f64 = 0;
  for (let k: f64 = 1; term > 0.1 * TOLERANCE * total; k += 1) {
    if (k == MOST_TERMS) return NaN;
    const share = 1 / (order + k);
    term *= (0.25 * x * x * share) / k;
    harmonic += share;
    total += term;
    slope -= term * harmonic;
    if (total < RESCALE) continue;
    term /= RESCALE;
    total /= RESCALE;
    slope /= RESCALE;
    logScale += Math.log(RESCALE);
  }
  return wantsSlope ? logHalf - digamma(order + 1) + slope / total : logScale + Math.log(total);
}

function farExpansion(order: f64, x: f64, wantsSlope: bool): f64 {
  let term: f64 = 1;
  let termSlope: f64 = 0;
  let rest: f64 = 0;
  let slope: f64 = 0;
  for (let k: f64 = 1; k < 24; k += 1) {
    const share = 1 / (8 * k * x);
    const factor = ((2 * k - 1) * (2 * k - 1) - 4 * order * order) * share;
    termSlope = termSlope * factor - 8 * order * share * term;
    term *= factor;
    rest += term;
    slope += termSlope;
  }
  return wantsSlope ? slope / (1 + rest) : Math.log1p(rest) - 0.5 * Math.log(x) - LOG_ROOT_TWO_PI;
}

/** log(e⁻ˣ I(x)), or its slope in the order, which is any real number above −1. */
export function logScaledBesselI(order: f64, x: f64, wantsSlope: bool): f64 {
  if (order == -1) order = 1;
  if (!(order > -1 && x >= 0)) return NaN;
  if (x == 0) return order == 0 ? 0 : -order * Infinity;
  const isFar = x > 25 + 0.5 * order * order;
  return isFar ? farExpansion(order, x, wantsSlope) : powerSeries(order, x, wantsSlope);
}

/** The order is whole. */
export function besselI(order: f64, x: f64): f64 {
  const size = Math.exp(logScaledBesselI(abs(order), abs(x), false) + abs(x));
  return x < 0 ? parity(order) * size : size;
}

/** The order is whole. K₀ and K₁ are integrals of exp(−x cosh t), which suit the trapezoid rule. */
export function besselK(order: f64, x: f64): f64 {
  if (!(abs(order) < MOST_TERMS && x > 0)) return NaN;
  if (x == Infinity) return 0;
  const step = min(0.2, 0.5 / sqrt(x));
  let value: f64 = 0.5;
  let next: f64 = 0.5;
  for (let k: f64 = 1, height: f64 = 1; height > 1e-20; k += 1) {
    const half = Math.sinh(0.5 * k * step);
    const excess = 2 * half * half;
    height = Math.exp(-x * excess);
    value += height;
    next += height * (1 + excess);
  }
  for (let k: f64 = 1; k <= abs(order); k += 1) {
    const after = ((2 * k) / x) * next + value;
    value = next;
    next = after;
  }
  return step * value * Math.exp(-x);
}
