// Derivatives of the values and of the gradient at the centre of the preconditioner, by differences.

import {
  rowOf,
  stack,
  table,
  timesTransposed,
  transposed,
  type Table,
} from "../../math/algebra.js";
import { accumulate, plus, scaled, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";

function unit(dimension: number, length: number, ...coordinates: number[]): Vector {
  const z = new Float64Array(dimension);
  for (const i of coordinates) z[i] = length;
  return z;
}

/** The slope of the values along a move, or null if they are not finite at its ends. */
export function slopeAlong(probe: Probe, move: Vector, length: number): Vector | null {
  const [ahead, behind] = [move, scaled(-1, move)].map((z) => probe.observe(z));
  return ahead && behind && scaled(0.5 / length, plus(ahead, -1, behind));
}

/** ∂φ/∂z, a row for each value, over steps of this length. */
export function jacobian(probe: Probe, length: number): Table | null {
  const { dimension } = probe;
  const columns = Array.from({ length: dimension }, (_, i) =>
    slopeAlong(probe, unit(dimension, length, i), length),
  );
  return columns.every((column) => column !== null)
    ? transposed(stack(columns, columns[0].length))
    : null;
}

/**
 * The quadratic part of φ − C ∇U: for each value, its coefficients of zᵢzₖ for k ≤ i. Differences at
 * unit distance give the part that matters over the density's width, not only at its centre.
 */
export function* quadraticPart(probe: Probe, linear: Table): Work<Table | null> {
  const { dimension } = probe;
  const pairs = Array.from({ length: dimension }, (_, i) =>
    Array.from({ length: i + 1 }, (_, k) => [i, k]),
  ).flat();
  const points = [
    unit(dimension, 0),
    ...pairs.flatMap((pair) => [unit(dimension, 1, ...pair), unit(dimension, -1, ...pair)]),
  ];
  const gradients = yield* probe.gradientsAt(points);
  const values = gradients && points.map((z) => probe.observe(z));
  if (!values?.every((value) => value !== null)) return null;
  const residuals = stack(values, linear.rows);
  accumulate(residuals.values, -1, timesTransposed(gradients!, linear).values);

  // Half of e(p) + e(−p) − 2 e(0) is the quadratic part at p.
  const parts = table(pairs.length, linear.rows);
  pairs.forEach((_, n) => {
    const part = rowOf(parts, n);
    for (const row of [2 * n + 1, 2 * n + 2]) accumulate(part, 0.5, rowOf(residuals, row));
    accumulate(part, -1, rowOf(residuals, 0));
  });
  const diagonal = (i: number) => rowOf(parts, (i * (i + 3)) / 2);
  pairs.forEach(([i, k], n) => {
    if (i !== k) accumulate(accumulate(rowOf(parts, n), -1, diagonal(i)), -1, diagonal(k));
  });
  return transposed(parts);
}
