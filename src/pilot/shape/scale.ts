// The scale that a window's draws suggest.
//
// The suggested covariance is the geometric mean of Cov(z) and Cov(∇U)⁻¹. On a Gaussian that is
// exact for any draws that span the space, however far from equilibrium they are.

import { centred, eigen, meanProducts, stack, toRows, type Table } from "../../math/algebra.js";
import {
  addToDiagonal,
  apply,
  cholesky,
  diagonalOf,
  invertLower,
  multiply,
  transpose,
  type Matrix,
} from "../../math/matrix.js";
import { pow } from "../../math/elementary.js";
import { clamp, largest, norm, scaled, type Vector } from "../../math/vector.js";
import type { Window } from "./window.js";

/** One window may narrow or widen a coordinate by at most these factors. */
const LEAST_FACTOR = 1e-3;
const MOST_FACTOR = 30;
/** A full matrix costs d² a step, which it repays where a diagonal leaves a shape this elongated. */
const WORTH_DENSE = 2.5;
/** Up to this dimension it costs next to nothing. */
export const ALWAYS_DENSE = 12;

export function diagonalScale({
  variance,
  gradientVariance,
}: Pick<Window, "variance" | "gradientVariance">): Vector {
  return variance.map((value, i) =>
    clamp(pow(value / gradientVariance[i], 0.25) || 1, LEAST_FACTOR, MOST_FACTOR),
  );
}

/** About each chain's own mean, so that chains in different modes do not widen it. */
function covarianceWithin({ rows, columns, values }: Table, chains: number): Matrix {
  const length = values.length / chains;
  const parts = Array.from(
    { length: chains },
    (_, n) =>
      centred({
        rows: rows / chains,
        columns,
        values: values.subarray(n * length, (n + 1) * length),
      }).values,
  );
  const deviations = stack(parts, columns);
  return toRows(meanProducts(deviations, deviations));
}

function ridged(a: Matrix): Matrix {
  return addToDiagonal(a, 1e-9 * largest(diagonalOf(a)));
}

/** The Cholesky factor of the M with M G M = P. With G = L Lᵀ, M = L⁻ᵀ (Lᵀ P L)^½ L⁻¹. */
export function geometricMean(position: Matrix, gradient: Matrix): Matrix | null {
  const factor = cholesky(ridged(gradient));
  if (!factor) return null;
  const { values, vectors } = eigen(
    multiply(transpose(factor), multiply(ridged(position), factor)),
  );
  const floor = 1e-14 * largest(values);
  const roots = vectors.map((vector, k) => scaled(pow(Math.max(values[k], floor), 0.25), vector));
  const half = multiply(roots, invertLower(factor));
  return cholesky(multiply(transpose(half), half));
}

export function denseScale({ draws, ends }: Window): Matrix | null {
  if (!draws) return null;
  return geometricMean(
    covarianceWithin(draws.positions, ends.length),
    covarianceWithin(draws.gradients, ends.length),
  );
}

/** The largest singular value of a matrix, by power iteration. */
function largestStretch(matrix: Matrix): number {
  const transposed = transpose(matrix);
  let direction: Vector = matrix[0].map((_, i) => Math.sin(i * i + 1));
  for (let i = 0; i < 12; i++)
    direction = apply(transposed, apply(matrix, scaled(1 / norm(direction), direction)));
  return Math.sqrt(norm(direction));
}

export function needsDense(dense: Matrix, diagonal: Vector): boolean {
  const rest = dense.map((row, i) => scaled(1 / diagonal[i], row));
  return largestStretch(rest) * largestStretch(invertLower(rest)) > WORTH_DENSE;
}
