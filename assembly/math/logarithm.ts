// Two-lane logarithms, good to a few units in the last place.
//
// With x = 2^k m, m from √½ to √2 and s = (m − 1)/(m + 1), log m = 2 atanh s.

import { addProduct } from "../vector";
import { Constant, constant } from "./constants";
import { Exponential } from "./exponential";
import { Polynomial } from "./polynomial";

/** 2 atanh(s)/s in s²: its Taylor series, economised with Chebyshev polynomials. */
// prettier-ignore
const ATANH = memory.data<f64>([
  2, 0.666666666666667, 0.39999999999897684, 0.2857142862677037, 0.2222221100883431,
  0.18182898079840507, 0.15331430055741951, 0.1461998992141016,
], 16);

/** Takes the scalar logarithm of x in the lanes that are not ordinary. */
function mend(value: v128, x: v128, isOrdinary: v128): v128 {
  const low = f64x2.splat(Math.log(f64x2.extract_lane(x, 0)));
  const scalar = f64x2.replace_lane(low, 1, Math.log(f64x2.extract_lane(x, 1)));
  return v128.bitselect(value, scalar, isOrdinary);
}

export class Logarithm {
  /** log(x + error), for a normal x above 0 and an error below its last place. */
  @inline static ordinary(x: v128, error: v128): v128 {
    const one = constant(Constant.One);
    const moved = i64x2.add(i64x2.sub(x, constant(Constant.RootHalf)), one);
    const exponent = v128.or(i64x2.shr_u(moved, 52), constant(Constant.Power52));
    const k = f64x2.sub(exponent, constant(Constant.ExponentBias));
    const fraction = v128.and(moved, constant(Constant.FractionMask));
    const m = i64x2.add(fraction, constant(Constant.RootHalf));
    // The error counts only where the logarithm is small, and there m is x itself.
    const excess = f64x2.add(f64x2.sub(m, one), v128.and(error, f64x2.eq(m, x)));
    const s = f64x2.div(excess, f64x2.add(m, one));
    const small = f64x2.mul(s, Polynomial.septic(ATANH, f64x2.mul(s, s)));
    const low = f64x2.sub(small, f64x2.mul(k, constant(Constant.MinusLn2Low)));
    return f64x2.sub(low, f64x2.mul(k, constant(Constant.MinusLn2High)));
  }

  /** The same for any x. */
  @inline static checked(x: v128, error: v128): v128 {
    const value = Logarithm.ordinary(x, error);
    const isOrdinary = v128.and(
      f64x2.ge(x, constant(Constant.LeastNormal)),
      f64x2.lt(x, constant(Constant.Infinite)),
    );
    return i64x2.bitmask(isOrdinary) == 3 ? value : mend(value, x, isOrdinary);
  }

  @inline static log(x: v128): v128 {
    return Logarithm.checked(x, i64x2.splat(0));
  }

  /** log(1 + x) */
  @inline static log1p(x: v128): v128 {
    const whole = f64x2.add(constant(Constant.One), x);
    return Logarithm.checked(whole, f64x2.sub(x, f64x2.sub(whole, constant(Constant.One))));
  }

  /** e^−|a − b| */
  @inline static smallerShare(a: v128, b: v128): v128 {
    // Equal operands have no gap, even if they are infinite.
    const gap = v128.andnot(f64x2.abs(f64x2.sub(a, b)), f64x2.eq(a, b));
    return Exponential.exp(f64x2.neg(gap));
  }

  /** log(e^a + e^b), given their `smallerShare`. */
  @inline static addShare(a: v128, b: v128, small: v128): v128 {
    const whole = f64x2.add(constant(Constant.One), small);
    const error = f64x2.sub(small, f64x2.sub(whole, constant(Constant.One)));
    // `ordinary` would turn NaN into a number, so the sum takes it from `small` times 0.
    return f64x2.add(
      addProduct(f64x2.pmax(a, b), small, i64x2.splat(0)),
      Logarithm.ordinary(whole, error),
    );
  }
}
