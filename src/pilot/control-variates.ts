// Fits C in φ − C ∇U, which has φ's mean because E ∇U = 0.
//
// Least squares gives the C that is best for single draws. A long time average of Langevin
// dynamics is best served by C = Cov(φ, z) instead. Since Cov(∇U, z) = I, that is the least-squares
// C plus Cov(residual, z), which is the form with little sampling noise. Draws that neither was
// fitted on choose between these two and none, for each value of φ.

import {
  addToDiagonal,
  apply,
  cholesky,
  diagonalOf,
  invertFromCholesky,
  multiply,
  type Matrix,
} from "../math/matrix.js";
import { Covariance, Moments } from "../math/moments.js";
import { accumulate, largest, mean, plus, scaled, type Vector } from "../math/vector.js";
import type { Plan } from "../plan.js";
import { plain } from "./frame.js";
import { FITTED_DIMENSION } from "./geometry.js";

/** Held-out draws are judged in batches, since the estimator is a time average. */
const BATCH = 6;
/** Leaves a trace of real variance on a Gaussian, where rounding would otherwise be all of it. */
const SHRINK = 1 - 1e-5;

export class ControlVariates {
  /** A full C, or else each value j is paired with coordinate j mod d. */
  private readonly isFull: boolean;
  private readonly values: Moments;
  private readonly positions: Moments;
  private readonly gradients: Moments;
  private readonly valueGradient: Covariance;
  private readonly valuePosition: Covariance;
  private readonly gradientGradient: Covariance;
  private readonly gradientPosition: Covariance;
  private candidates?: Matrix[];
  /** The held-out batch means without control variates, and then with each candidate. */
  private readonly scores: Moments[];
  private readonly batch: { values: Vector; gradient: Vector; count: number };

  constructor(size: number, dimension: number) {
    this.isFull = dimension <= FITTED_DIMENSION && size <= 8 * FITTED_DIMENSION;
    this.values = new Moments(size);
    this.positions = new Moments(dimension);
    this.gradients = new Moments(dimension);
    this.valueGradient = new Covariance(size, dimension, this.isFull);
    this.valuePosition = new Covariance(size, dimension, this.isFull);
    this.gradientGradient = new Covariance(dimension, dimension, this.isFull);
    this.gradientPosition = new Covariance(dimension, dimension, this.isFull);
    this.scores = [0, 1, 2].map(() => new Moments(size));
    this.batch = {
      values: new Float64Array(size),
      gradient: new Float64Array(dimension),
      count: 0,
    };
  }

  train(values: Vector, z: Vector, gradient: Vector): void {
    this.values.add(values);
    this.positions.add(z);
    this.gradients.add(gradient);
    this.valueGradient.add(this.values, this.gradients);
    this.valuePosition.add(this.values, this.positions);
    this.gradientGradient.add(this.gradients, this.gradients);
    this.gradientPosition.add(this.gradients, this.positions);
  }

  test(values: Vector, gradient: Vector): void {
    const { batch, scores } = this;
    accumulate(batch.values, 1, values);
    accumulate(batch.gradient, 1, gradient);
    if (++batch.count % BATCH !== 0) return;
    scores[0].add(batch.values);
    (this.candidates ??= this.fit()).forEach((candidate, i) =>
      scores[i + 1].add(plus(batch.values, -1, this.times(candidate, batch.gradient))),
    );
    batch.values.fill(0);
    batch.gradient.fill(0);
  }

  /** C, if on average it leaves less than `threshold` of the variance; otherwise nothing. */
  worthwhile(threshold: number): Plan["controlVariates"] {
    const candidates = this.candidates ?? [];
    if (candidates.length === 0) return [];
    const [plainVariance, ...variances] = this.scores.map((score) => score.variance());
    const left: number[] = [];
    const rows = Array.from(plainVariance, (variance, j) => {
      const best = variances[1][j] < variances[0][j] ? 1 : 0;
      const helps = variances[best][j] < variance;
      left.push(helps ? variances[best][j] / variance : 1);
      const row = this.isFull ? candidates[best][j] : candidates[best][0].subarray(j, j + 1);
      return plain(helps ? scaled(SHRINK, row) : new Float64Array(row.length));
    });
    if (!(mean(left) < threshold)) return [];
    return this.isFull ? rows : rows.flat();
  }

  private times(candidate: Matrix, gradient: Vector): Vector {
    if (this.isFull) return apply(candidate, gradient);
    return candidate[0].map((coefficient, j) => coefficient * gradient[j % gradient.length]);
  }

  private fit(): Matrix[] {
    const valueGradient = this.valueGradient.value();
    const gradientGradient = this.gradientGradient.value();
    const gradientPosition = this.gradientPosition.value();
    let leastSquares: Matrix;
    let explained: Matrix;
    if (this.isFull) {
      const ridge = 1e-12 * largest(diagonalOf(gradientGradient));
      const factor = cholesky(addToDiagonal(gradientGradient, ridge));
      if (!factor) return [];
      leastSquares = multiply(valueGradient, invertFromCholesky(factor));
      explained = multiply(leastSquares, gradientPosition);
    } else {
      leastSquares = [
        this.times(
          valueGradient,
          gradientGradient[0].map((value) => 1 / value),
        ),
      ];
      explained = [this.times(leastSquares, gradientPosition[0])];
    }
    const longRun = this.valuePosition
      .value()
      .map((row, j) => accumulate(plus(row, -1, explained[j]), 1, leastSquares[j]));
    return [leastSquares, longRun];
  }
}
