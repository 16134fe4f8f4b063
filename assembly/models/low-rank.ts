// The symmetric map that stretches a few orthonormal directions, and leaves the rest as they are.

import { Field } from "../record";
import { address, addScaled, allocateVector, copy, dot, scale } from "../vector";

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
    for (let k = 0; k < this.count; k++) {
      const direction = address(this.directions, k * this.stride);
      const amount = (this.rows.at(k * (dimension + 1)) - 1) * dot(direction, x, dimension);
      addScaled(this.result, this.result, amount, direction, dimension);
    }
    return this.result;
  }
}
