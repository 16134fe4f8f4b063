// Finds a funnel that the transform has not removed: a coordinate that sets how narrow the others are.

import { columnMeans, columnOf, toRows, type Table } from "../../math/algebra.js";
import { dot, mean, sum, variance } from "../../math/vector.js";

/**
 * The others' curvature changes by this many nats for one sd of the coordinate, or more. Three sds
 * into such a neck it is some 20 times the usual, which the base level cannot follow.
 */
const STEEPEST = 1;

/** The coordinate, or −1, from rows of draws and of their gradients. */
export function findFunnel(positions: Table, gradients: Table): number {
  const squares = { ...gradients, values: gradients.values.map((slope) => slope * slope) };
  // Each is in units of its usual size, which logarithms keep the neck from deciding.
  const usual = columnMeans({
    ...squares,
    values: squares.values.map((square) => Math.log(square + 1e-300)),
  }).map(Math.exp);
  const rows = toRows(squares).map((row) => row.map((square, i) => square / usual[i]));
  const totals = rows.map(sum);
  let steepest = { coordinate: -1, slope: STEEPEST };
  for (let i = 0; i < positions.columns; i++) {
    const others = Float64Array.from(rows, (row, n) =>
      Math.log(Math.max(totals[n] - row[i], 1e-12 * totals[n])),
    );
    const values = columnOf(positions, i);
    const covariance = dot(values, others) / values.length - mean(values) * mean(others);
    const slope = Math.abs(covariance) / Math.sqrt(variance(values));
    if (slope > steepest.slope && positions.columns > 1) steepest = { coordinate: i, slope };
  }
  return steepest.coordinate;
}
