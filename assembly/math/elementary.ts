// The functions of C's library, over the whole range of doubles. The compiler folds constants with
// these too, so that a function of a datum and of an equal parameter have the same bits.

import { Elementary } from "../tape/operations";
import { Constant, constant } from "./constants";
import { Exponential } from "./exponential";
import { Logarithm } from "./logarithm";

export function elementary(index: i32, a: f64, b: f64): f64 {
  switch (index) {
    case Elementary.exp:
      return Math.exp(a);
    case Elementary.expm1:
      return Math.expm1(a);
    case Elementary.log:
      return Math.log(a);
    case Elementary.log1p:
      return Math.log1p(a);
    case Elementary.log2:
      return Math.log2(a);
    case Elementary.log10:
      return Math.log10(a);
    case Elementary.cbrt:
      return Math.cbrt(a);
    case Elementary.tan:
      return Math.tan(a);
    case Elementary.asin:
      return Math.asin(a);
    case Elementary.acos:
      return Math.acos(a);
    case Elementary.atan:
      return Math.atan(a);
    case Elementary.sinh:
      return Math.sinh(a);
    case Elementary.cosh:
      return Math.cosh(a);
    case Elementary.tanh:
      return Math.tanh(a);
    case Elementary.asinh:
      return Math.asinh(a);
    case Elementary.acosh:
      return Math.acosh(a);
    case Elementary.atanh:
      return Math.atanh(a);
    case Elementary.pow:
      // C differs from JavaScript here alone.
      return a == 1 || (a == -1 && Math.abs(b) == Infinity) ? 1 : Math.pow(a, b);
    case Elementary.hypot:
      return Math.hypot(a, b);
    case Elementary.fmod:
      return a % b;
    case Elementary.softplus:
      return Math.max(a, 0) + Math.log1p(Math.exp(-Math.abs(a)));
    case Elementary.sigmoid:
      return a < 0 ? Math.exp(a) / (1 + Math.exp(a)) : 1 / (1 + Math.exp(-a));
  }
  return NaN;
}

function mend(index: i32, value: v128, a: v128, b: v128, isOrdinary: v128): v128 {
  const low = elementary(index, f64x2.extract_lane(a, 0), f64x2.extract_lane(b, 0));
  const high = elementary(index, f64x2.extract_lane(a, 1), f64x2.extract_lane(b, 1));
  return v128.bitselect(value, f64x2.replace_lane(f64x2.splat(low), 1, high), isOrdinary);
}

/** Two-lane forms, which leave the ends of their range to the functions above. */
export class Quick {
  @inline private static mended(index: i32, value: v128, a: v128, b: v128, isFine: v128): v128 {
    return i64x2.bitmask(isFine) == 3 ? value : mend(index, value, a, b, isFine);
  }

  @inline private static isAboveUnderflow(t: v128): v128 {
    return f64x2.gt(t, constant(Constant.LeastLogit));
  }

  /** `index` is a constant wherever this is inlined, so one branch is left. */
  @inline static of(index: Elementary, a: v128, b: v128): v128 {
    if (index == Elementary.exp) {
      return Quick.mended(index, Exponential.exp(a), a, a, Quick.isAboveUnderflow(a));
    }
    if (index == Elementary.sigmoid) {
      return Quick.mended(index, Exponential.sigmoid(a), a, a, Quick.isAboveUnderflow(a));
    }
    if (index == Elementary.pow) {
      const t = f64x2.mul(b, Logarithm.log(a));
      const isFine = Quick.isAboveUnderflow(f64x2.neg(f64x2.abs(t)));
      return Quick.mended(index, Exponential.exp(t), a, b, isFine);
    }
    // tanh |a| = −e/(e + 2), where e = expm1(−2|a|). The sign is a's.
    const size = f64x2.abs(a);
    const e = Exponential.expm1(f64x2.neg(f64x2.add(size, size)));
    const ratio = f64x2.abs(f64x2.div(e, f64x2.add(e, constant(Constant.Two))));
    return v128.or(ratio, v128.xor(a, size));
  }
}
