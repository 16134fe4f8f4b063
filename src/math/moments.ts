// Streaming means and covariances of vectors (Welford's update).

import { zeros, type Matrix } from "./matrix.js";
import { accumulate, scaled, type Vector } from "./vector.js";

export class Moments {
  count = 0;
  readonly mean: Vector;
  /** The latest value less the mean of those before it. */
  readonly deviation: Vector;
  private readonly squares: Vector;

  constructor(size: number) {
    this.mean = new Float64Array(size);
    this.deviation = new Float64Array(size);
    this.squares = new Float64Array(size);
  }

  add(value: Vector): void {
    const { mean, deviation, squares } = this;
    const share = 1 / ++this.count;
    for (let i = 0; i < mean.length; i++) {
      const gap = value[i] - mean[i];
      deviation[i] = gap;
      mean[i] += gap * share;
      squares[i] += gap * gap * (1 - share);
    }
  }

  variance(): Vector {
    return scaled(1 / (this.count - 1), this.squares);
  }
}

/** The covariance of two streams: in full, or only of entry j with entry j mod `columns`. */
export class Covariance {
  private readonly sums: Matrix;
  private freedom = 0;

  constructor(
    rows: number,
    columns: number,
    private readonly isFull: boolean,
  ) {
    this.sums = isFull ? zeros(rows, columns) : zeros(1, rows);
  }

  /** Call after each has taken its latest value. Streams that start afresh are pooled. */
  add(a: Moments, b: Moments): void {
    if (a.count === 1) return;
    this.freedom++;
    const weight = 1 - 1 / a.count;
    const { sums } = this;
    const [left, right] = [a.deviation, b.deviation];
    if (this.isFull) {
      for (let i = 0; i < left.length; i++) accumulate(sums[i], weight * left[i], right);
    } else {
      for (let i = 0; i < left.length; i++)
        sums[0][i] += weight * left[i] * right[i % right.length];
    }
  }

  /** The matrix, or one row of paired entries. */
  value(): Matrix {
    return this.sums.map((row) => scaled(1 / this.freedom, row));
  }
}
