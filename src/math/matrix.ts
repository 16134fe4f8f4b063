// The dense linear algebra that tuning needs. A matrix is a list of rows.
//
// A library such as ml-matrix would double the browser bundle. The cubic loops are in the WASM.

import { inWasm } from "../wasm/kernels.js";
import { columnsOf, stack, timesTransposed, toRows, transposed, type Table } from "./algebra.js";
import { dot, type Vector } from "./vector.js";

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

const tableOf = (a: Matrix): Table => stack(a, a[0].length);

export function transpose(a: Matrix): Matrix {
  return columnsOf(tableOf(a));
}

export function apply(a: Matrix, x: Vector): Vector {
  return Float64Array.from(a, (row) => dot(row, x));
}

export function multiply(a: Matrix, b: Matrix): Matrix {
  return toRows(timesTransposed(tableOf(a), transposed(tableOf(b))));
}

/** A copy with `amount` added to the diagonal. */
export function addToDiagonal(a: Matrix, amount: number): Matrix {
  const result = a.map((row) => row.slice());
  result.forEach((row, i) => (row[i] += amount));
  return result;
}

function onSquare(name: "factorLower" | "invertLower", a: Matrix): Matrix {
  const square = stack(a, a.length);
  return toRows({ ...square, values: inWasm(name, a.length ** 2, [square.values], a.length) });
}

/** The lower triangular L with L Lᵀ = a, from a's lower triangle. Null unless positive definite. */
export function cholesky(a: Matrix): Matrix | null {
  const factor = onSquare("factorLower", a);
  return factor.every((row, i) => row[i] > 0 && row[i] < Infinity) ? factor : null;
}

export function solveLower(lower: Matrix, b: Vector): Vector {
  const x = new Float64Array(b.length);
  lower.forEach((row, i) => (x[i] = (b[i] - dot(row, x)) / row[i]));
  return x;
}

export function invertLower(lower: Matrix): Matrix {
  return onSquare("invertLower", lower);
}

/** (L Lᵀ)⁻¹ */
export function invertFromCholesky(factor: Matrix): Matrix {
  const inverse = invertLower(factor);
  return multiply(transpose(inverse), inverse);
}
