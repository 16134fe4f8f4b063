// log |Γ| and its derivative ψ, two lanes at a time. Each lane depends on its own value alone.

import { addProduct } from "../vector";
import { Constant, constant } from "./constants";
import { Logarithm } from "./logarithm";
import { Polynomial } from "./polynomial";

/** log Γ(2 + t)/t for |t| ≤ ½: its series in ζ(k) − 1, economised with Chebyshev polynomials. */
// prettier-ignore
const NEAR_TWO = memory.data<f64>([
  0.42278433509846713, 0.32246703342411326, -0.0673523010531956, 0.020580808427780335,
  -0.007385551028937974, 0.002890510331036772, -0.0011927539009204018, 0.0005096695153484373,
  -0.00022315497868931946, 9.945767440096764e-5, -4.492371708374659e-5, 2.0505584372896933e-5,
  -9.456338120610123e-6, 4.3847319318293745e-6, -1.9741884532905594e-6, 9.199898075671402e-7,
  -5.81250125059925e-7, 2.7880013392491767e-7, 0, 0,
], 16);

/** The asymptotic series in 1/x², from the Bernoulli numbers: B₂ₖ/(2k(2k − 1)), and B₂ₖ/2k. */
// prettier-ignore
const STIRLING = memory.data<f64>([
  1.0 / 12, -1.0 / 360, 1.0 / 1260, -1.0 / 1680, 1.0 / 1188, -691.0 / 360360, 1.0 / 156,
  -3617.0 / 122400,
], 16);
// prettier-ignore
const DIGAMMA = memory.data<f64>([
  1.0 / 12, -1.0 / 120, 1.0 / 252, -1.0 / 240, 1.0 / 132, -691.0 / 32760, 1.0 / 12, -3617.0 / 8160,
], 16);

/** From here on the asymptotic series are exact to the last place. */
const LARGE: f64 = 9;
const HALF_LOG_TWO_PI: f64 = 0.9189385332046728;

function stirling(x: v128): v128 {
  const inverse = f64x2.div(constant(Constant.One), x);
  const series = f64x2.mul(inverse, Polynomial.septic(STIRLING, f64x2.mul(inverse, inverse)));
  const logLessOne = f64x2.sub(Logarithm.log(x), constant(Constant.One));
  const rest = f64x2.add(series, f64x2.splat(HALF_LOG_TWO_PI - 0.5));
  return addProduct(rest, f64x2.sub(x, constant(Constant.Half)), logLessOne);
}

/** Moves x by whole steps to 2 + t, by Γ(x + 1) = x Γ(x). For x from 0 to LARGE. */
function byRecurrence(x: v128): v128 {
  const one = constant(Constant.One);
  const whole = f64x2.nearest(x);
  const t = f64x2.sub(x, whole);
  let product = one;
  for (let k = 2.0; k < LARGE; k++) {
    const step = f64x2.splat(k);
    product = f64x2.mul(product, v128.bitselect(f64x2.add(t, step), one, f64x2.lt(step, whole)));
  }
  const isLow = f64x2.lt(whole, constant(Constant.Two));
  const divisor = v128.bitselect(addProduct(x, x, x), x, f64x2.lt(whole, one));
  const logarithm = Logarithm.log(v128.bitselect(divisor, product, isLow));
  const t2 = f64x2.mul(t, t);
  const t4 = f64x2.mul(t2, t2);
  let series = Polynomial.cubic(NEAR_TWO + 128, t, t2);
  for (let at = 96; at >= 0; at -= 32) {
    series = addProduct(Polynomial.cubic(NEAR_TWO + at, t, t2), t4, series);
  }
  return addProduct(v128.bitselect(f64x2.neg(logarithm), logarithm, isLow), t, series);
}

function positiveLogGamma(x: v128): v128 {
  const large = f64x2.splat(LARGE);
  const isSmall = f64x2.lt(x, large);
  if (i64x2.all_true(isSmall)) return byRecurrence(x);
  const value = stirling(f64x2.pmax(x, large));
  if (!v128.any_true(isSmall)) return value;
  return v128.bitselect(byRecurrence(f64x2.pmin(x, large)), value, isSmall);
}

/** ψ(x + 8) − ψ(x) = Σ 1/(x + k), with the terms k and 7 − k over one denominator. */
function eightSteps(x: v128): v128 {
  // Past this the sum is below the last place, and its denominator would overflow.
  const y = f64x2.pmin(x, f64x2.splat(1e18));
  const far = f64x2.add(y, f64x2.splat(7));
  const a = f64x2.mul(y, far);
  const b = f64x2.add(a, f64x2.splat(6));
  const c = f64x2.add(a, f64x2.splat(10));
  const d = f64x2.add(a, f64x2.splat(12));
  const ab = f64x2.mul(a, b);
  const cd = f64x2.mul(c, d);
  const numerator = addProduct(f64x2.mul(f64x2.add(a, b), cd), f64x2.add(c, d), ab);
  return f64x2.div(f64x2.mul(f64x2.add(y, far), numerator), f64x2.mul(ab, cd));
}

/** log x − ψ(x), for x of 8 or more. */
function digammaTail(x: v128): v128 {
  const inverse = f64x2.div(constant(Constant.One), x);
  const series = Polynomial.septic(DIGAMMA, f64x2.mul(inverse, inverse));
  return f64x2.mul(inverse, addProduct(constant(Constant.Half), inverse, series));
}

function positiveDigamma(x: v128): v128 {
  const shifted = f64x2.add(x, f64x2.splat(8));
  return f64x2.sub(f64x2.sub(Logarithm.log(shifted), digammaTail(shifted)), eightSteps(x));
}

/** π times x's distance from the nearest integer, for the reflection formulas. */
function angle(x: f64): f64 {
  return Math.PI * (x - nearest(x));
}

export function logGamma(x: f64): f64 {
  if (x <= 0) return Math.log(Math.PI / abs(Math.sin(angle(x)))) - logGamma(1 - x);
  return f64x2.extract_lane(positiveLogGamma(f64x2.splat(x)), 0);
}

export function digamma(x: f64): f64 {
  if (x <= 0) {
    const cotangent = Math.cos(angle(x)) / Math.sin(angle(x));
    return x == nearest(x) ? NaN : digamma(1 - x) - Math.PI * cotangent;
  }
  return f64x2.extract_lane(positiveDigamma(f64x2.splat(x)), 0);
}

/** ψ(x + n) − ψ(x). Their logarithms, which nearly cancel when x is large, are taken as one. */
export function digammaRise(x: f64, n: f64): f64 {
  if (!(min(x, x + n) > 0)) return digamma(x + n) - digamma(x);
  if (n >= 0 && n <= 8 && n == nearest(n)) {
    let total: f64 = 0;
    for (let k: f64 = 0; k < n; k += 1) total += 1 / (x + k);
    return total;
  }
  const ends = f64x2(x, x + n);
  const rests = f64x2.add(digammaTail(f64x2.add(ends, f64x2.splat(8))), eightSteps(ends));
  const logRatio = f64x2.extract_lane(Logarithm.log1p(f64x2.splat(n / (x + 8))), 0);
  return logRatio + (f64x2.extract_lane(rests, 0) - f64x2.extract_lane(rests, 1));
}

function isPositive(x: v128): bool {
  return i64x2.bitmask(f64x2.gt(x, i64x2.splat(0))) == 3;
}

export function logGammaLanes(x: v128): v128 {
  if (isPositive(x)) return positiveLogGamma(x);
  return f64x2(logGamma(f64x2.extract_lane(x, 0)), logGamma(f64x2.extract_lane(x, 1)));
}

export function digammaLanes(x: v128): v128 {
  if (isPositive(x)) return positiveDigamma(x);
  return f64x2(digamma(f64x2.extract_lane(x, 0)), digamma(f64x2.extract_lane(x, 1)));
}
