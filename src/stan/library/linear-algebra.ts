// Products, Cholesky factors and triangular solves, which functions and densities share.

import { requireThat, requireSize, spend } from "../effects.js";
import { block, packTriangle, trianglePlace } from "../graph/blocks.js";
import { abs, sqrt } from "../graph/functions.js";
import { atMost, less } from "../graph/logic.js";
import { assume, div, dot, same, sub, type Real } from "../graph/real.js";
import { matrix, Tensor, times } from "../values.js";

/** Up to this size, scalars are faster than a whole matrix, and many small ones run as arrays. */
const LARGEST_UNROLLED = 6;
/** How far Stan lets a symmetric matrix, a simplex or a unit vector miss its constraint. */
export const CONSTRAINT_TOLERANCE = 1e-8;

export function transpose(a: Tensor): Tensor {
  if (a.kind === "matrix") return matrix(a.columns, a.rows, (i, j) => a.at(j, i));
  return new Tensor(a.kind === "vector" ? "row_vector" : "vector", a.columns, a.rows, a.entries);
}

/** A row vector times a vector gives a row vector of one entry. */
export function product(a: Tensor, b: Tensor): Tensor {
  requireSize("the columns on the left", a.columns, "the rows on the right", b.rows);
  spend((a.rows * b.columns * a.columns) / 4 + a.rows * b.columns);
  const columns = times(b.columns, (j) => b.column(j));
  const entries = new Array<Real>(a.rows * b.columns).fill(0);
  for (let i = 0; i < a.rows; i++) {
    const row = a.row(i);
    columns.forEach((column, j) => (entries[j * a.rows + i] = dot(row, column)));
  }
  const kind = a.kind === "row_vector" ? a.kind : b.kind === "vector" ? b.kind : "matrix";
  return new Tensor(kind, a.rows, b.columns, entries);
}

export function requireSquare(name: string, a: Tensor): void {
  requireSize(`the rows of ${name}`, a.rows, "its columns", a.columns);
}

export function requireSymmetric(name: string, a: Tensor): void {
  requireSquare(name, a);
  for (let j = 0; j < a.rows; j++) {
    for (let i = j + 1; i < a.rows; i++) {
      if (same(a.at(i, j), a.at(j, i))) continue;
      const gap = abs(sub(a.at(i, j), a.at(j, i)));
      requireThat(atMost(gap, CONSTRAINT_TOLERANCE), name, "symmetric");
    }
  }
}

function unrolledCholesky(a: Tensor): Tensor {
  const rows: Real[][] = [];
  for (let i = 0; i < a.rows; i++) {
    const row: Real[] = (rows[i] = []);
    for (let j = 0; j <= i; j++) {
      const rest = sub(a.at(i, j), dot(row, rows[j]));
      row.push(j === i ? sqrt(rest) : div(rest, rows[j][j]));
    }
  }
  return matrix(a.rows, a.rows, (i, j) => rows[i][j] ?? 0);
}

function wholeCholesky(a: Tensor): Tensor {
  const size = a.rows;
  const packed = block("cholesky", size, 0, lowerTriangle(a));
  for (let i = 0; i < size; i++) assume(packed[trianglePlace(size, i, i)], 0, Infinity);
  return matrix(size, size, (i, j) => (i < j ? 0 : packed[trianglePlace(size, i, j)]));
}

function lowerTriangle(a: Tensor): Real[] {
  return packTriangle(a.rows, (i, j) => a.at(i, j));
}

/** The lower triangular L with L Lᵀ = a, which must be symmetric and positive definite. */
export function cholesky(name: string, a: Tensor): Tensor {
  requireSymmetric(name, a);
  spend(a.rows ** 3 / 200);
  const factor = a.rows <= LARGEST_UNROLLED ? unrolledCholesky(a) : wholeCholesky(a);
  // A pivot that fails makes every later one NaN.
  if (a.rows > 0) requireThat(less(0, factor.entries.at(-1)!), name, "positive definite");
  return factor;
}

/** L⁻¹ b, from the lower triangle of L. Give every column at once: that is one operation. */
export function solveLower(lower: Tensor, b: Tensor): Tensor {
  requireSquare("the triangular matrix", lower);
  requireSize("the rows on the right", b.rows, "the size of the matrix", lower.rows);
  const size = lower.rows;
  spend((size * size * b.columns) / 100 + b.entries.length);
  if (size > LARGEST_UNROLLED) {
    return b.holding(block("solve", size, b.columns, [...lowerTriangle(lower), ...b.entries]));
  }
  const rows = times(size, (i) => lower.row(i));
  const columns = times(b.columns, (j) => {
    const x: Real[] = [];
    rows.forEach((row, i) => x.push(div(sub(b.at(i, j), dot(x, row)), row[i])));
    return x;
  });
  return b.holding(columns.flat());
}

/** L⁻ᵀ b. Reversing the rows and the columns of Lᵀ makes it lower triangular again. */
export function solveLowerTransposed(lower: Tensor, b: Tensor): Tensor {
  requireSquare("the triangular matrix", lower);
  const last = lower.rows - 1;
  const flip = (a: Tensor) =>
    a.holding(matrix(a.rows, a.columns, (i, j) => a.at(a.rows - 1 - i, j)).entries);
  const reversed = matrix(lower.rows, lower.rows, (i, j) => lower.at(last - j, last - i));
  return flip(solveLower(reversed, flip(b)));
}
