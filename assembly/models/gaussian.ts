// U(x) = (x − mean)ᵀ P (x − mean) / 2, with a diagonal or a full precision P.

import { Matrix } from "../matrix";
import { RecordReader } from "../record";
import { addScaled, allocateVector, dot, multiply } from "../vector";
import { Model } from "./model";

export class Gaussian extends Model {
  private mean: usize;
  private diagonal: usize = 0;
  private precision: Matrix | null = null;
  private deviation: usize;
  private scratch: usize;
  private zero: usize;

  constructor(dimension: i32, data: RecordReader) {
    super(dimension);
    this.mean = data.field().toVector(dimension);
    const precision = data.field();
    if (precision.length == dimension) this.diagonal = precision.toVector(dimension);
    else this.precision = new Matrix(precision.values, dimension, dimension, dimension, 1);
    this.deviation = allocateVector(dimension);
    this.scratch = allocateVector(dimension);
    this.zero = allocateVector(dimension);
  }

  gradient(out: usize, x: usize): void {
    addScaled(this.deviation, x, -1, this.mean, this.dimension);
    const precision = this.precision;
    if (precision) precision.apply(out, this.zero, this.deviation);
    else multiply(out, this.diagonal, this.deviation, this.dimension);
  }

  potential(x: usize): f64 {
    this.gradient(this.scratch, x);
    return 0.5 * dot(this.scratch, this.deviation, this.dimension);
  }
}
