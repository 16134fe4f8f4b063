// Sums of logarithms, with one logarithm for the product of every eight values.

import { Constant, constant } from "../math/constants";
import { Logarithm } from "../math/logarithm";
import { addProduct, laneSum } from "../vector";
import { after, countOf, word } from "./instructions";

/** Eight values above the first cannot underflow, and eight above the second lose few digits. */
const LEAST = memory.data<f64>([1e-38, 1e-38, -0.5, -0.5], 16);

function logOf(x: v128): v128 {
  return Logarithm.log(x);
}

function log1pOf(x: v128): v128 {
  return Logarithm.log1p(x);
}

/** `isExcess` is a constant wherever these are inlined. It says that x stands for 1 + x. */
export class LogSum {
  @inline private static product(isExcess: bool, a: v128, b: v128): v128 {
    return isExcess ? addProduct(f64x2.add(a, b), a, b) : f64x2.mul(a, b);
  }

  @inline private static log(isExcess: bool, x: v128): v128 {
    return isExcess ? log1pOf(x) : logOf(x);
  }

  /** The logarithms of `bytes` of values, which are whole pairs and at most eight of them. */
  @inline private static ofFew(isExcess: bool, x: usize, bytes: usize): v128 {
    let product = v128.load(x);
    let least = product;
    if (bytes == 128) {
      const a = product;
      const b = v128.load(x, 16);
      const c = v128.load(x, 32);
      const d = v128.load(x, 48);
      const e = v128.load(x, 64);
      const f = v128.load(x, 80);
      const g = v128.load(x, 96);
      const h = v128.load(x, 112);
      product = LogSum.product(
        isExcess,
        LogSum.product(isExcess, LogSum.product(isExcess, a, b), LogSum.product(isExcess, c, d)),
        LogSum.product(isExcess, LogSum.product(isExcess, e, f), LogSum.product(isExcess, g, h)),
      );
      least = f64x2.pmin(
        f64x2.pmin(f64x2.pmin(a, b), f64x2.pmin(c, d)),
        f64x2.pmin(f64x2.pmin(e, f), f64x2.pmin(g, h)),
      );
    } else {
      for (let at: usize = 16; at < bytes; at += 16) {
        product = LogSum.product(isExcess, product, v128.load(x + at));
        least = f64x2.pmin(least, v128.load(x + at));
      }
    }
    const isSafe = v128.and(
      f64x2.ge(least, v128.load(isExcess ? LEAST + 16 : LEAST)),
      f64x2.lt(product, constant(Constant.Infinite)),
    );
    if (i64x2.all_true(isSafe)) return LogSum.log(isExcess, product);
    let sum = i64x2.splat(0);
    for (let at: usize = 0; at < bytes; at += 16) {
      sum = f64x2.add(sum, LogSum.log(isExcess, v128.load(x + at)));
    }
    return sum;
  }

  /** Words: out, what the sum is added to, and the array. */
  @inline static run(isExcess: bool, code: usize): usize {
    let x = word(code, 2);
    const end = x + ((countOf(code) & ~1) << 3);
    let lanes = i64x2.splat(0);
    for (; x < end; x += 128) {
      lanes = f64x2.add(lanes, LogSum.ofFew(isExcess, x, min<usize>(128, end - x)));
    }
    let sum = laneSum(lanes);
    if (countOf(code) & 1)
      sum += f64x2.extract_lane(LogSum.log(isExcess, v128.load64_splat(end)), 0);
    store<f64>(word(code, 0), load<f64>(word(code, 1)) + sum);
    return after(code, 3);
  }
}
