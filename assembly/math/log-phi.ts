// The logarithm of the standard normal's distribution function Φ, two lanes at a time. Each lane
// depends on its own values alone.
//
// With φ the density and m Mills's ratio, the smaller tail at z is m(|z|) φ(z).

import { Constant, constant } from "./constants";
import { Exponential } from "./exponential";
import { logOneMinusExp } from "./log-space";
import { Logarithm } from "./logarithm";
import { millsRatio } from "./mills";

const PEAK: f64 = 0.3989422804014327;
/** Over a shorter interval, or a farther one, the two tails are subtracted as logarithms. */
const SHORTEST: f64 = 1e-3;
const FARTHEST: f64 = 1e8;

/** The smaller tail at z over exp(−z²/2). */
export function scaledTail(z: v128): v128 {
  return f64x2.mul(f64x2.splat(PEAK), millsRatio(f64x2.abs(z)));
}

/** −a b / 2 */
function exponentOf(a: v128, b: v128): v128 {
  return f64x2.mul(f64x2.neg(f64x2.mul(a, constant(Constant.Half))), b);
}

export function heightOf(z: v128): v128 {
  return Exponential.exp(exponentOf(z, z));
}

function isBelowZero(z: v128): v128 {
  return f64x2.lt(z, i64x2.splat(0));
}

/** With t = scaled × height: log t where z is negative, and otherwise log(1 − t). */
export function logOfSide(z: v128, scaled: v128, height: v128): v128 {
  const one = constant(Constant.One);
  const exponent = exponentOf(z, z);
  const tail = f64x2.mul(scaled, height);
  const rest = f64x2.sub(one, tail);
  const error = v128.andnot(f64x2.sub(f64x2.sub(one, rest), tail), isBelowZero(z));
  const logarithm = Logarithm.checked(v128.bitselect(scaled, rest, isBelowZero(z)), error);
  return f64x2.add(logarithm, v128.and(exponent, isBelowZero(z)));
}

/** φ(z) / Φ(z) */
export function slopeOfSide(z: v128, scaled: v128, height: v128): v128 {
  const one = constant(Constant.One);
  height = v128.bitselect(one, height, isBelowZero(z));
  const below = v128.bitselect(scaled, f64x2.sub(one, f64x2.mul(scaled, height)), isBelowZero(z));
  return f64x2.div(f64x2.mul(f64x2.splat(PEAK), height), below);
}

export function logPhi(z: f64): f64 {
  const lanes = f64x2.splat(z);
  return f64x2.extract_lane(logOfSide(lanes, scaledTail(lanes), heightOf(lanes)), 0);
}

export function logPhiSlope(z: f64): f64 {
  const lanes = f64x2.splat(z);
  return f64x2.extract_lane(slopeOfSide(lanes, scaledTail(lanes), heightOf(lanes)), 0);
}

function byLogarithms(from: f64, to: f64): f64 {
  const whole = logPhi(to);
  return whole + logOneMinusExp(logPhi(from) - whole);
}

/** log(Φ(to) − Φ(from)). The interval is mirrored so that its far end is below 0. */
export function logPhiBetweenLanes(from: v128, to: v128): v128 {
  const isMirrored = f64x2.gt(f64x2.add(from, to), i64x2.splat(0));
  const far = v128.bitselect(f64x2.neg(to), from, isMirrored);
  const near = v128.bitselect(f64x2.neg(from), to, isMirrored);
  const length = f64x2.sub(near, far);
  const fall = Exponential.exp(exponentOf(length, f64x2.neg(f64x2.add(near, far))));
  const beyond = f64x2.mul(scaledTail(far), fall);
  const signed = v128.bitselect(f64x2.neg(beyond), beyond, isBelowZero(near));
  const value = logOfSide(near, f64x2.add(scaledTail(near), signed), heightOf(near));
  const isOrdinary = v128.and(
    f64x2.gt(length, f64x2.splat(SHORTEST)),
    f64x2.gt(far, f64x2.splat(-FARTHEST)),
  );
  if (i64x2.bitmask(isOrdinary) == 3) return value;
  const careful = f64x2(
    byLogarithms(f64x2.extract_lane(far, 0), f64x2.extract_lane(near, 0)),
    byLogarithms(f64x2.extract_lane(far, 1), f64x2.extract_lane(near, 1)),
  );
  return v128.bitselect(value, careful, isOrdinary);
}

export function logPhiBetween(from: f64, to: f64): f64 {
  return f64x2.extract_lane(logPhiBetweenLanes(f64x2.splat(from), f64x2.splat(to)), 0);
}
