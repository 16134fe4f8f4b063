// The survey's draws. They are judged in batches, since the estimator is a time average.

import { columnOf, table, type Table } from "../../math/algebra.js";
import { variance, type Vector } from "../../math/vector.js";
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

export function batchMeans({ rows, columns, values }: Table, batch: number): Table {
  const means = table(rows / batch, columns);
  for (let row = 0; row < rows; row++) {
    const first = Math.floor(row / batch) * columns;
    for (let j = 0; j < columns; j++) means.values[first + j] += values[row * columns + j] / batch;
  }
  return means;
}

/** The variance of each column's time average, times its draws, in units of its scale. */
export function plainVariances(values: Table, batch: number, scales: Vector): Vector {
  const means = batchMeans(values, batch);
  return scales.map((scale, j) => (batch * variance(columnOf(means, j))) / scale / scale);
}
