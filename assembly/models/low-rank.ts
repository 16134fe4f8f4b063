// The symmetric map that stretches a few orthonormal directions, and leaves the rest as they are.

import { Field } from "../record";
import {
  addProduct,
  address,
  addScaled,
  allocateVector,
  copy,
  dot,
  laneBytes,
  laneSum,
  scale,
} from "../vector";

export class LowRank {
  private count: i32;
  private stride: i32;
  private directions: usize;
  private result: usize;

  /** Each row of `rows` is a stretch, and then its direction. */
  constructor(
    private rows: Field,
    private dimension: i32,
  ) {
    this.count = rows.length / (dimension + 1);
    this.stride = (dimension + 8) & ~7;
    this.directions = allocateVector(this.count * this.stride);
    this.result = allocateVector(dimension);
    for (let k = 0; k < this.count; k++) {
      const source = address(rows.values, k * (dimension + 1) + 1);
      copy(address(this.directions, k * this.stride), source, dimension);
    }
  }

  /** The image of x, valid until the next call. */
  apply(x: usize): usize {
    const dimension = this.dimension;
    scale(this.result, 1, x, dimension);
    let k = 0;
    for (; k + 4 <= this.count; k += 4) this.addFour(k, x);
    for (; k < this.count; k++) {
      const direction = address(this.directions, k * this.stride);
      const amount = this.excess(k) * dot(direction, x, dimension);
      addScaled(this.result, this.result, amount, direction, dimension);
    }
    return this.result;
  }

  private excess(k: i32): f64 {
    return this.rows.at(k * (this.dimension + 1)) - 1;
  }

  /** Four directions from the kth, which share their passes over x and over the result. */
  private addFour(k: i32, x: usize): void {
    const end = laneBytes(this.dimension);
    const result = this.result;
    const a = address(this.directions, k * this.stride);
    const b = address(a, this.stride);
    const c = address(b, this.stride);
    const d = address(c, this.stride);
    let alongA = f64x2.splat(0);
    let alongB = alongA;
    let alongC = alongA;
    let alongD = alongA;
    let at: usize = 0;
    do {
      const lanes = v128.load(x + at);
      alongA = addProduct(alongA, lanes, v128.load(a + at));
      alongB = addProduct(alongB, lanes, v128.load(b + at));
      alongC = addProduct(alongC, lanes, v128.load(c + at));
      alongD = addProduct(alongD, lanes, v128.load(d + at));
      at += 16;
    } while (at < end);
    alongA = f64x2.splat(this.excess(k) * laneSum(alongA));
    alongB = f64x2.splat(this.excess(k + 1) * laneSum(alongB));
    alongC = f64x2.splat(this.excess(k + 2) * laneSum(alongC));
    alongD = f64x2.splat(this.excess(k + 3) * laneSum(alongD));
    at = 0;
    do {
      let sum = addProduct(v128.load(result + at), alongA, v128.load(a + at));
      sum = addProduct(sum, alongB, v128.load(b + at));
      sum = addProduct(sum, alongC, v128.load(c + at));
      v128.store(result + at, addProduct(sum, alongD, v128.load(d + at)));
      at += 16;
    } while (at < end);
  }
}
