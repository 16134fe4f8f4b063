// The survey's draws. They are judged in batches, since the estimator is a time average.

import { batchMeans, columnMoments, type Table } from "../../math/algebra.js";
import type { Vector } from "../../math/vector.js";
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
