// A regression's priors, as the B of exp(−|Bβ|²/2). A row counts once for each of its trials.

import { LangevinError } from "../base/errors.js";
import { cholesky, diagonalMatrix, transpose, zeros, type Matrix } from "../math/matrix.js";
import type { Rows } from "./logistic-rows.js";

export interface Spread {
  mean: number;
  /** The sample standard deviation. */
  sd: number;
}

const SCALED_PRIOR_SD = 2.5;

export function observations({ successes, trials }: Rows): number {
  return trials ? trials.reduce((sum, count) => sum + count, 0) : successes.length;
}

export function columnSpreads(rows: Rows): Spread[] {
  const { values, columns, trials } = rows;
  const total = observations(rows);
  return values.slice(0, columns).map((first, column) => {
    let sum = 0;
    for (let i = 0, at = column; at < values.length; i++, at += columns) {
      sum += (trials ? trials[i] : 1) * (values[at] - first);
    }
    const mean = first + sum / total;
    let squares = 0;
    for (let i = 0, at = column; at < values.length; i++, at += columns) {
      squares += (trials ? trials[i] : 1) * (values[at] - mean) ** 2;
    }
    return { mean, sd: Math.sqrt(squares / Math.max(1, total - 1)) };
  });
}

export function scaledPrior(spreads: Spread[], intercept: boolean): Matrix {
  const factor = diagonalMatrix(Float64Array.from(spreads, ({ sd }) => sd / SCALED_PRIOR_SD));
  if (intercept) factor[0].set(spreads.map(({ mean }) => mean / SCALED_PRIOR_SD));
  return factor;
}

export function paperPrior(rows: Rows): Matrix {
  const { values, columns, trials } = rows;
  const total = observations(rows);
  const gram = zeros(columns, columns);
  for (let row = 0, at = 0; at < values.length; row++, at += columns) {
    for (let i = 0; i < columns; i++) {
      const weighted = (trials ? trials[row] : 1) * values[at + i];
      for (let j = 0; j <= i; j++) gram[i][j] += (weighted * values[at + j]) / total;
    }
  }
  const factor = cholesky(gram);
  if (!factor || factor.some((row, i) => row[i] * row[i] < 1e-13 * gram[i][i])) {
    throw new LangevinError(
      "invalid-data",
      'The "paper" prior is improper here, because some covariates are combinations of others. ' +
        'Remove those, or use the "scaled" prior.',
    );
  }
  return transpose(factor);
}
