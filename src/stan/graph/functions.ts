// The functions that the tape computes two lanes at a time, and some that are built on them.

import { elementary, isAboveAll } from "./elementary.js";
import { Op } from "./graph.js";
import { kernels } from "../../wasm/kernels.js";
import { equal, less, select } from "./logic.js";
import { portable } from "./portable.js";
import {
  add,
  apply,
  assume,
  atLowerBound,
  atUpperBound,
  highest,
  inv,
  isFinite,
  isKnown,
  isStepwise,
  lowest,
  mul,
  square,
  sub,
  sum,
} from "./real.js";
import type { Real } from "./real.js";

type Unary = (x: Real) => Real;

/** A function that rises from `start` on. One that `isPositive` is 0 only at −∞, or by underflow. */
function rising(op: Op, f: (x: number) => number, start = -Infinity, isPositive = false): Unary {
  return (x) => {
    if (isKnown(x)) return f(x);
    const least = atLowerBound(f, Math.max(start, lowest(x)));
    const floor = isPositive && isAboveAll(x) ? Number.MIN_VALUE : -Infinity;
    return apply(op, [x], Math.max(least, floor), atUpperBound(f, highest(x)));
  };
}

export const exp = rising(Op.exp, portable.exp, -Infinity, true);
export const expm1 = rising(Op.expm1, portable.expm1);
export const log = rising(Op.log, portable.log, 0);
export const log1p = rising(Op.log1p, portable.log1p, -1);
export const sqrt = rising(Op.sqrt, Math.sqrt, 0);
export const floor = rising(Op.floor, Math.floor);

/** 1 / (1 + e^−x) */
export const sigmoid = rising(Op.sigmoid, portable.sigmoid, -Infinity, true);

/** log(1 + e^x) */
export const softplus = rising(Op.softplus, portable.softplus, -Infinity, true);

export function abs(x: Real): Real {
  if (isKnown(x)) return Math.abs(x);
  return lowest(x) > 0 ? x : apply(Op.abs, [x], 0, Math.max(-lowest(x), highest(x)));
}

/** log |Γ(x)| */
export function logGamma(x: Real): Real {
  return isKnown(x) ? kernels().logGammaOf(x) : apply(Op.logGamma, [x], -Infinity, Infinity);
}

export function digamma(x: Real): Real {
  return isKnown(x) ? kernels().digammaOf(x) : apply(Op.digamma, [x], -Infinity, Infinity);
}

/** The slope of log x, which is NaN where log x is. */
export function logSlope(x: Real): Real {
  if (lowest(x) >= 0) return inv(x);
  return isKnown(x) ? NaN : apply(Op.logSlope, [x], 0, Infinity);
}

/** a b, or 0 where a is 0, even if b is NaN or infinite there. */
export function maskedMultiply(a: Real, b: Real): Real {
  if (a === 0) return 0;
  if (isKnown(a) || Number.isFinite(b)) return mul(a, b);
  return apply(Op.maskedMultiply, [a, b], -Infinity, Infinity);
}

/** a b, or 0 where either is 0. */
export function absorbingMultiply(a: Real, b: Real): Real {
  if (a === 0 || b === 0) return 0;
  if (isKnown(a) && Number.isFinite(a)) return mul(a, b);
  if (isKnown(b) && (isKnown(a) || Number.isFinite(b))) return mul(a, b);
  return apply(Op.absorbingMultiply, [a, b], -Infinity, Infinity);
}

/** x, or 0 where `control` is 0. */
export function gate(control: Real, x: Real): Real {
  if (isKnown(control)) return control === 0 ? 0 : x;
  return apply(Op.gate, [control, x], Math.min(0, lowest(x)), Math.max(0, highest(x)));
}

/** Whole powers up to this are products, which are faster and take a negative base. */
export const LARGEST_PRODUCT = 1024;

export function pow(base: Real, exponent: Real): Real {
  if (isKnown(exponent)) {
    if (isKnown(base)) return portable.pow(base, exponent);
    if (exponent < 0) return inv(pow(base, -exponent));
    if (exponent === 0) return 1;
    if (exponent === 0.5) return sqrt(base);
    if (Number.isInteger(exponent) && exponent <= LARGEST_PRODUCT) {
      return exponent % 2 ? mul(base, pow(base, exponent - 1)) : square(pow(base, exponent / 2));
    }
  }
  if (base === 0) return select(less(0, exponent), 0, select(equal(exponent, 0), 1, Infinity));
  // The logarithm of 0 has no slope, so a base that may rest there needs the function itself.
  const mayRest = !isKnown(base) && isStepwise(base) && lowest(base) <= 0;
  return mayRest ? elementary("pow", base, exponent) : exp(mul(exponent, log(base)));
}

/** Whether a symbol is stepwise and not known to be finite, so that it may be infinite or NaN over a region. */
export function isWildStep(x: Real): boolean {
  return !isKnown(x) && isStepwise(x) && !isFinite(x);
}

/** log(e^a + e^b) */
export function logAddExp(a: Real, b: Real): Real {
  if (a === -Infinity || b === -Infinity) return a === -Infinity ? b : a;
  if (a === Infinity && b === Infinity) return a;
  if (isKnown(a) && isKnown(b)) return add(Math.max(a, b), softplus(-Math.abs(a - b)));
  const most = Math.max(highest(a), highest(b)) + Math.LN2;
  return apply(Op.logAddExp, [a, b], Math.max(lowest(a), lowest(b)), most);
}

/** The larger of two, with no derivative: only for a shift that cancels from the result. */
export function shift(a: Real, b: Real): Real {
  if (isKnown(a) && isKnown(b)) return Math.max(a, b);
  return apply(Op.shift, [a, b], Math.max(lowest(a), lowest(b)), Math.max(highest(a), highest(b)));
}

/** As a balanced tree, whose levels the tape can run as arrays. */
function largest(values: Real[], from: number, to: number): Real {
  if (to - from === 1) return values[from];
  const middle = (from + to) >> 1;
  return shift(largest(values, from, middle), largest(values, middle, to));
}

/** The exponentials of the values less their largest, which is what keeps them and their sum in range. */
function shifted(values: Real[]): { top: Real; weights: Real[]; total: Real } {
  const top = largest(values, 0, values.length);
  const weights = values.map((value) => exp(assume(sub(value, top), -Infinity, 0)));
  return { top, weights, total: assume(sum(weights), 1, values.length) };
}

export function logSumExp(values: Real[]): Real {
  const terms = values.filter((value) => value !== -Infinity);
  // An infinite largest term cannot be taken out.
  if (terms.length <= 2 || terms.some((x) => x === Infinity || isWildStep(x)))
    return terms.reduce(logAddExp, -Infinity);
  const { top, total } = shifted(terms);
  return add(top, log(total));
}

/** e^x over the sum of them all. */
export function softmax(values: Real[]): Real[] {
  if (values.length === 0) return [];
  const { weights, total } = shifted(values);
  const share = inv(total);
  return weights.map((weight) => mul(weight, share));
}
