// The survey's draws. They are judged in batches, since the estimator is a time average.

import { batchMeans, centred, columnMeans, columnMoments, type Table } from "../../math/algebra.js";
import { clamp, times, type Vector } from "../../math/vector.js";
import type { Draws } from "../probe/draws.js";

export interface Sample extends Draws {
  values: Table;
  /** Draws in a batch. No batch spans two chains. */
  batch: number;
  scales: Vector;
  /** False for a value that is constant, has no variance or is random. */
  isHeeded: boolean[];
  isRandom?: boolean[];
}

/** Leaves a trace of real variance on a Gaussian, where rounding would otherwise be all of it. */
export const SHRINK = 1 - 1e-5;

/** The variance of each column's time average, times its draws, in units of its scale. */
export function plainVariances(values: Table, batch: number, scales: Vector): Vector {
  const { variance } = columnMoments(batchMeans(values, batch));
  return scales.map((scale, j) => (batch * variance[j]) / scale / scale);
}

/** Of one batch's mean with the next. Beyond it, noise in the measure would change the margin manyfold. */
const MOST_CORRELATION = 0.5;

/**
 * For each column, the factor by which `plainVariances` may fall short. Batches that are correlated
 * hide part of the variance, and where a few excursions hold most of it, a short survey usually sees too few.
 */
export function margins(values: Table, batch: number): Vector {
  const means = centred(batchMeans(values, batch));
  const { rows, columns } = means;
  const { variance, kurtosis } = columnMoments(means);
  const products = times(means.values.subarray(columns), means.values);
  return columnMeans({ rows: rows - 1, columns, values: products }).map((covariance, j) => {
    const correlation = clamp(covariance / variance[j] || 0, 0, MOST_CORRELATION);
    const noise = Math.sqrt((kurtosis[j] - 1) / rows) || 0;
    return ((1 + correlation) / (1 - correlation)) * (1 + 2 * noise);
  });
}
