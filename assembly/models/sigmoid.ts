// The logistic function and its integral, in bulk.

import { Exponential } from "../math/exponential";
import { addProduct, laneSum } from "../vector";

/** Each constant twice, to be loaded whole: V8 rebuilds a literal vector at every use. */
const CONSTANTS = memory.data<f64>(
  // prettier-ignore
  [
    0.7071067811865476, 0.7071067811865476, -0.34657359027997264, -0.34657359027997264,
    // The series of 2 atanh(s) / s in s², from its highest term down.
    2.0 / 19, 2.0 / 19, 2.0 / 17, 2.0 / 17, 2.0 / 15, 2.0 / 15, 2.0 / 13, 2.0 / 13,
    2.0 / 11, 2.0 / 11, 2.0 / 9, 2.0 / 9, 2.0 / 7, 2.0 / 7, 2.0 / 5, 2.0 / 5,
    2.0 / 3, 2.0 / 3, 2, 2,
  ],
  16,
);

const enum Constant {
  RootHalf = 0,
  LogRootHalf = 16,
  Atanh = 32,
}

function constant(offset: Constant): v128 {
  return v128.load(CONSTANTS + <usize>offset);
}

/** Stored plans pin this logarithm's roundings, which are not those of math/logarithm.ts. */
class Chance {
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
      Chance.everyOtherTerm(Constant.Atanh + 16, s4),
      s2,
      Chance.everyOtherTerm(Constant.Atanh, s4),
    );
    return addProduct(constant(Constant.LogRootHalf), s, series);
  }
}

/** Replaces each t from `values` to `end` (whole lanes, not empty) by its sigmoid. */
export function sigmoidInPlace(values: usize, end: usize): void {
  do {
    v128.store(values, Exponential.sigmoid(v128.load(values)));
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
    product = f64x2.mul(product, Exponential.sigmoid(f64x2.abs(t)));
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
    const softplus = f64x2.sub(f64x2.pmax(t, zero), Chance.log(Exponential.sigmoid(f64x2.abs(t))));
    sum = addProduct(sum, v128.load(weights), softplus);
    values += 16;
    weights += 16;
  } while (values < end);
  return laneSum(sum);
}
