// The dense linear algebra that tuning needs. A matrix is a list of rows.
//
// A library such as ml-matrix would double the browser bundle for these few short loops, and the
// heavy work is in WASM already (algebra.ts).

import { accumulate, dot, scaled, type Vector } from "./vector.js";

export type Matrix = Vector[];

export function zeros(rows: number, columns: number): Matrix {
  return Array.from({ length: rows }, () => new Float64Array(columns));
}

export function diagonalMatrix(diagonal: Vector): Matrix {
  const matrix = zeros(diagonal.length, diagonal.length);
  matrix.forEach((row, i) => (row[i] = diagonal[i]));
  return matrix;
}

export function diagonalOf(a: Matrix): Vector {
  return Float64Array.from(a, (row, i) => row[i]);
}

export function transpose(a: Matrix): Matrix {
  const result = zeros(a[0].length, a.length);
  for (let i = 0; i < a.length; i++) for (let j = 0; j < result.length; j++) result[j][i] = a[i][j];
  return result;
}

export function apply(a: Matrix, x: Vector): Vector {
  return Float64Array.from(a, (row) => dot(row, x));
}

export function multiply(a: Matrix, b: Matrix): Matrix {
  return a.map((row) => {
    const out = new Float64Array(b[0].length);
    for (let k = 0; k < row.length; k++) if (row[k] !== 0) accumulate(out, row[k], b[k]);
    return out;
  });
}

/** A copy with `amount` added to the diagonal. */
export function addToDiagonal(a: Matrix, amount: number): Matrix {
  const result = a.map((row) => row.slice());
  result.forEach((row, i) => (row[i] += amount));
  return result;
}

/** The lower triangular L with L Lᵀ = a, from a's lower triangle. Null unless positive definite. */
export function cholesky(a: Matrix): Matrix | null {
  const factor = zeros(a.length, a.length);
  for (let i = 0; i < a.length; i++) {
    const row = factor[i];
    for (let j = 0; j <= i; j++) {
      const other = factor[j];
      let rest = a[i][j];
      for (let k = 0; k < j; k++) rest -= row[k] * other[k];
      if (j === i && !(rest > 0 && rest < Infinity)) return null;
      row[j] = j === i ? Math.sqrt(rest) : rest / other[j];
    }
  }
  return factor;
}

export function solveLower(lower: Matrix, b: Vector): Vector {
  const x = new Float64Array(b.length);
  lower.forEach((row, i) => (x[i] = (b[i] - dot(row, x)) / row[i]));
  return x;
}

export function invertLower(lower: Matrix): Matrix {
  const inverse: Matrix = [];
  lower.forEach((row, i) => {
    const out = new Float64Array(row.length);
    out[i] = 1;
    for (let k = 0; k < i; k++) accumulate(out, -row[k], inverse[k]);
    inverse.push(scaled(1 / row[i], out));
  });
  return inverse;
}

/** (L Lᵀ)⁻¹ */
export function invertFromCholesky(factor: Matrix): Matrix {
  const inverse = invertLower(factor);
  return multiply(transpose(inverse), inverse);
}
