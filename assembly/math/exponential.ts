// Two-lane exponentials, good to a few units in the last place. NaN stays NaN.
//
// Each writes e^t as 2^k e^r with |r| ≤ ln(2)/2, and takes e^r = (E + O)/(E − O) from the even and
// odd parts of the [6/6] Padé numerator.

import { addProduct } from "../vector";
import { Constant, constant } from "./constants";

export class Exponential {
  @inline private static clamp(t: v128, least: Constant, most: Constant): v128 {
    return f64x2.pmin(f64x2.pmax(t, constant(least)), constant(most));
  }

  @inline private static remainder(t: v128, k: v128): v128 {
    const coarse = addProduct(t, k, constant(Constant.MinusLn2High));
    return addProduct(coarse, k, constant(Constant.MinusLn2Low));
  }

  @inline private static even(r2: v128): v128 {
    const inner = addProduct(constant(Constant.Even2), r2, f64x2.add(r2, constant(Constant.Even4)));
    return addProduct(constant(Constant.Even0), r2, inner);
  }

  @inline private static odd(r: v128, r2: v128): v128 {
    const inner = addProduct(constant(Constant.Odd3), r2, constant(Constant.Odd5));
    return f64x2.mul(r, addProduct(constant(Constant.Odd1), r2, inner));
  }

  /** (e^r − 1)/2 */
  @inline private static halfExcess(t: v128, rounded: v128): v128 {
    const r = Exponential.remainder(t, f64x2.sub(rounded, constant(Constant.HalfRounder)));
    const r2 = f64x2.mul(r, r);
    const odd = Exponential.odd(r, r2);
    return f64x2.div(odd, f64x2.sub(Exponential.even(r2), odd));
  }

  /** e^t, or 0 where that is below 4e-308. */
  @inline static exp(t: v128): v128 {
    t = Exponential.clamp(t, Constant.LeastExponent, Constant.MostExponent);
    const rounded = addProduct(constant(Constant.HalfRounder), t, constant(Constant.Log2E));
    const half = f64x2.add(constant(Constant.Half), Exponential.halfExcess(t, rounded));
    const whole = f64x2.add(half, half);
    return f64x2.mul(i64x2.shl(rounded, 52), f64x2.add(whole, whole));
  }

  /** e^t − 1 */
  @inline static expm1(t: v128): v128 {
    t = Exponential.clamp(t, Constant.LeastExponent, Constant.MostExponent);
    const rounded = addProduct(constant(Constant.HalfRounder), t, constant(Constant.Log2E));
    const halfPower = i64x2.shl(rounded, 52);
    const excess = f64x2.mul(constant(Constant.Two), Exponential.halfExcess(t, rounded));
    const half = addProduct(f64x2.sub(halfPower, constant(Constant.Half)), halfPower, excess);
    return f64x2.add(half, half);
  }

  /** e^t / (1 + e^t), with t clamped to ±690 so that nothing overflows. */
  @inline static sigmoid(t: v128): v128 {
    t = Exponential.clamp(t, Constant.LeastLogit, Constant.MostLogit);
    const rounded = addProduct(constant(Constant.Rounder), t, constant(Constant.Log2E));
    const r = Exponential.remainder(t, f64x2.sub(rounded, constant(Constant.Rounder)));
    const r2 = f64x2.mul(r, r);
    const even = Exponential.even(r2);
    const odd = Exponential.odd(r, r2);
    const numerator = f64x2.mul(i64x2.shl(rounded, 52), f64x2.add(even, odd));
    return f64x2.div(numerator, f64x2.add(numerator, f64x2.sub(even, odd)));
  }
}
