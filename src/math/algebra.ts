// The pilot's passes over tables, its large products and its eigenproblems, in the WASM's kernels.
// A Table is one flat array.

import { inWasm, kernels } from "../wasm/kernels.js";
import type { Matrix } from "./matrix.js";
import type { Vector } from "./vector.js";

/** Rows of equal length, one after another. */
export interface Table {
  rows: number;
  columns: number;
  values: Float64Array;
}

/** The number of the eigenproblem among the blocks of assembly/tape/blocks.ts. */
const EIGEN = 8;

export function table(rows: number, columns: number): Table {
  return { rows, columns, values: new Float64Array(rows * columns) };
}

export function rowOf({ columns, values }: Table, row: number): Vector {
  return values.subarray(row * columns, (row + 1) * columns);
}

export function columnOf({ rows, columns, values }: Table, column: number): Vector {
  const out = new Float64Array(rows);
  for (let i = 0; i < rows; i++) out[i] = values[i * columns + column];
  return out;
}

export function toRows(a: Table): Matrix {
  return Array.from({ length: a.rows }, (_, row) => rowOf(a, row));
}

/** Stacks lists of values, each of whole rows. */
export function stack(parts: ArrayLike<number>[], columns: number): Table {
  const out = table(parts.reduce((count, part) => count + part.length, 0) / columns, columns);
  parts.reduce((at, part) => (out.values.set(part, at), at + part.length), 0);
  return out;
}

export function transposed({ rows, columns, values }: Table): Table {
  const flipped = inWasm("transposeTable", values.length, [values], rows, columns);
  return { rows: columns, columns: rows, values: flipped };
}

export function columnsOf(a: Table): Vector[] {
  return toRows(transposed(a));
}

/** A row for each `batch` rows. */
export function batchMeans({ rows, columns, values }: Table, batch: number): Table {
  const shape = [rows, columns, batch];
  const means = inWasm("batchSums", (rows / batch) * columns, [values], ...shape, batch);
  return { rows: rows / batch, columns, values: means };
}

export function columnSums({ rows, columns, values }: Table): Vector {
  return inWasm("batchSums", columns, [values], rows, columns, rows, 1);
}

export function columnMeans(a: Table): Vector {
  return batchMeans(a, a.rows).values;
}

export function columnMoments({
  rows,
  columns,
  values,
}: Table): Record<"mean" | "variance" | "skewness" | "kurtosis", Vector> {
  const found = inWasm("columnMoments", 4 * columns, [values], rows, columns);
  const [mean, variance, skewness, kurtosis] = toRows({ rows: 4, columns, values: found });
  return { mean, variance, skewness, kurtosis };
}

/** A copy with `centre` taken off each row. */
export function centred(a: Table, centre: ArrayLike<number> = columnMeans(a)): Table {
  const { rows, columns, values } = a;
  return { ...a, values: inWasm("centreRows", values.length, [values, centre], rows, columns) };
}

/** a bᵀ */
export function timesTransposed(a: Table, b: Table): Table {
  const shape = [a.rows, b.rows, a.columns];
  const values = inWasm("multiplyTransposed", a.rows * b.rows, [a.values, b.values], ...shape);
  return { rows: a.rows, columns: b.rows, values };
}

/** aᵀ b over the number of rows: the covariance of their columns, if either is centred. */
export function meanProducts(a: Table, b: Table): Table {
  const shape = [a.columns, b.columns, a.rows];
  const values = inWasm("meanProducts", a.columns * b.columns, [a.values, b.values], ...shape);
  return { rows: a.columns, columns: b.columns, values };
}

/** Of a symmetric matrix, from its lower triangle: the values in rising order, and their vectors. */
export function eigen(a: Matrix): { values: Vector; vectors: Matrix } {
  const size = a.length;
  const rows = a.map((row) => row.subarray(0, size));
  const triangle = columnsOf(stack(rows, size)).map((column, j) => column.subarray(j));
  const solve = (out: number, source: number) => kernels().runBlock(EIGEN, size, 0, out, source);
  const values = inWasm(solve, size * (size + 1), [stack(triangle, 1).values]);
  const [first, ...vectors] = toRows({ rows: size + 1, columns: size, values });
  return { values: first, vectors };
}
