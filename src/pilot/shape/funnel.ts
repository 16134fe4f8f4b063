// Finds a funnel that the transform has not removed: a coordinate that sets how narrow the others are.

import { centred, columnMoments, type Table } from "../../math/algebra.js";
import { inWasm } from "../../wasm/kernels.js";

/**
 * The others' curvature changes by this many nats for one sd of the coordinate, or more. Three sds
 * into such a neck it is some 20 times the usual, which the base level cannot follow.
 */
const STEEPEST = 1;

/** The coordinate, or −1, from rows of draws and of their gradients. */
export function findFunnel(positions: Table, gradients: Table): number {
  const { rows, columns } = positions;
  const { mean, variance } = columnMoments(positions);
  const draws = [centred(positions, mean).values, gradients.values];
  const covariances = inWasm("funnelCovariances", columns, draws, rows, columns);
  let steepest = { coordinate: -1, slope: STEEPEST };
  for (let i = 0; i < columns; i++) {
    const slope = Math.abs(covariances[i]) / Math.sqrt(variance[i]);
    if (slope > steepest.slope && columns > 1) steepest = { coordinate: i, slope };
  }
  return steepest.coordinate;
}
