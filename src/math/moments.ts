// Streaming means and variances of vectors (Welford's update).

import { scaled, type Vector } from "./vector.js";

export class Moments {
  count = 0;
  readonly mean: Vector;
  private readonly squares: Vector;

  constructor(size: number) {
    this.mean = new Float64Array(size);
    this.squares = new Float64Array(size);
  }

  add(value: Vector): void {
    const { mean, squares } = this;
    const share = 1 / ++this.count;
    for (let i = 0; i < mean.length; i++) {
      const gap = value[i] - mean[i];
      mean[i] += gap * share;
      squares[i] += gap * gap * (1 - share);
    }
  }

  variance(): Vector {
    return scaled(1 / (this.count - 1), this.squares);
  }
}
