// The logistic function and its integral, in bulk.
//
// All write e^t as 2^k e^r with |r| ≤ ln(2)/2, and take e^r = (E + O)/(E − O) from the even and
// odd parts of the [6/6] Padé numerator. The relative error is a few units in the last place.

import { addProduct, laneSum } from "../vector";

/** Each constant twice, to be loaded whole: V8 rebuilds a literal vector at every use. */
const CONSTANTS = memory.data<f64>(
  // prettier-ignore
  [
    -690, -690, 690, 690,
    1.4426950408889634, 1.4426950408889634,
    // 1.5 × 2^52 + 1023: adding it rounds to an integer, and leaves the exponent of 2^k below.
    6755399441056767, 6755399441056767,
    -0.6931471803691238, -0.6931471803691238, -1.9082149292705877e-10, -1.9082149292705877e-10,
    840, 840, 75600, 75600, 665280, 665280,
    42, 42, 10080, 10080, 332640, 332640,
    0.7071067811865476, 0.7071067811865476, -0.34657359027997264, -0.34657359027997264,
    // The series of 2 atanh(s) / s in s², from its highest term down.
    2.0 / 19, 2.0 / 19, 2.0 / 17, 2.0 / 17, 2.0 / 15, 2.0 / 15, 2.0 / 13, 2.0 / 13,
    2.0 / 11, 2.0 / 11, 2.0 / 9, 2.0 / 9, 2.0 / 7, 2.0 / 7, 2.0 / 5, 2.0 / 5,
    2.0 / 3, 2.0 / 3, 2, 2,
  ],
  16,
);

const enum Constant {
  Lowest = 0,
  Highest = 16,
  Log2E = 32,
  Rounder = 48,
  MinusLn2High = 64,
  MinusLn2Low = 80,
  Even4 = 96,
  Even2 = 112,
  Even0 = 128,
  Odd5 = 144,
  Odd3 = 160,
  Odd1 = 176,
  RootHalf = 192,
  LogRootHalf = 208,
  Atanh = 224,
}

function constant(offset: Constant): v128 {
  return v128.load(CONSTANTS + <usize>offset);
}

class Sigmoid {
  /** e^t / (1 + e^t), with t clamped to ±690 so that nothing overflows. NaN stays NaN. */
  @inline static of(t: v128): v128 {
    t = f64x2.pmin(f64x2.pmax(t, constant(Constant.Lowest)), constant(Constant.Highest));
    const rounded = addProduct(constant(Constant.Rounder), t, constant(Constant.Log2E));
    const k = f64x2.sub(rounded, constant(Constant.Rounder));
    const coarse = addProduct(t, k, constant(Constant.MinusLn2High));
    const r = addProduct(coarse, k, constant(Constant.MinusLn2Low));
    const r2 = f64x2.mul(r, r);
    let even = addProduct(constant(Constant.Even2), r2, f64x2.add(r2, constant(Constant.Even4)));
    even = addProduct(constant(Constant.Even0), r2, even);
    let odd = addProduct(constant(Constant.Odd3), r2, constant(Constant.Odd5));
    odd = f64x2.mul(r, addProduct(constant(Constant.Odd1), r2, odd));
    const numerator = f64x2.mul(i64x2.shl(rounded, 52), f64x2.add(even, odd));
    return f64x2.div(numerator, f64x2.add(numerator, f64x2.sub(even, odd)));
  }

  @inline static everyOtherTerm(first: i32, s4: v128): v128 {
    let sum = addProduct(constant(first + 32), s4, constant(first));
    sum = addProduct(constant(first + 64), s4, sum);
    sum = addProduct(constant(first + 96), s4, sum);
    return addProduct(constant(first + 128), s4, sum);
  }

  /** log p for p from 1/2 to 1, as log √½ + 2 atanh(s), where s = (p − √½)/(p + √½). */
  @inline static log(p: v128): v128 {
    const root = constant(Constant.RootHalf);
    const s = f64x2.div(f64x2.sub(p, root), f64x2.add(p, root));
    const s2 = f64x2.mul(s, s);
    // The odd and the even terms make two short chains, which the processor overlaps.
    const s4 = f64x2.mul(s2, s2);
    const series = addProduct(
      Sigmoid.everyOtherTerm(Constant.Atanh + 16, s4),
      s2,
      Sigmoid.everyOtherTerm(Constant.Atanh, s4),
    );
    return addProduct(constant(Constant.LogRootHalf), s, series);
  }
}

/** Replaces each t from `values` to `end` (whole lanes, not empty) by its sigmoid. */
export function sigmoidInPlace(values: usize, end: usize): void {
  do {
    v128.store(values, Sigmoid.of(v128.load(values)));
    values += 16;
  } while (values < end);
}

/**
 * Σ log(1 + e^t) from `values` to `end`, as Σ max(t, 0) − log Π sigmoid(|t|). Each factor is at
 * least 1/2, so the product of up to 1,000 values cannot underflow.
 */
export function softplusSum(values: usize, end: usize): f64 {
  const zero = f64x2.splat(0);
  let sum = zero;
  let product = f64x2.splat(1);
  do {
    const t = v128.load(values);
    sum = f64x2.add(sum, f64x2.pmax(t, zero));
    product = f64x2.mul(product, Sigmoid.of(f64x2.abs(t)));
    values += 16;
  } while (values < end);
  return laneSum(sum) - Math.log(f64x2.extract_lane(product, 0) * f64x2.extract_lane(product, 1));
}

/** Σ w log(1 + e^t), with a weight for each t from `values` to `end` (whole lanes, not empty). */
export function weightedSoftplusSum(values: usize, end: usize, weights: usize): f64 {
  const zero = f64x2.splat(0);
  let sum = zero;
  do {
    const t = v128.load(values);
    const softplus = f64x2.sub(f64x2.pmax(t, zero), Sigmoid.log(Sigmoid.of(f64x2.abs(t))));
    sum = addProduct(sum, v128.load(weights), softplus);
    values += 16;
    weights += 16;
  } while (values < end);
  return laneSum(sum);
}
