// The large products and eigenproblems of the pilot, in the WASM's kernels. A Table is one flat array.

import { kernels } from "../wasm/kernels.js";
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
  const out = table(columns, rows);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) out.values[j * rows + i] = values[i * columns + j];
  }
  return out;
}

export function columnMeans({ rows, columns, values }: Table): Vector {
  const means = new Float64Array(columns);
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < columns; j++) means[j] += values[i * columns + j];
  return means.map((total) => total / rows);
}

/** A copy with `centre` taken off each row. */
export function centred(a: Table, centre = columnMeans(a)): Table {
  const { rows, columns } = a;
  const values = a.values.slice();
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < columns; j++) values[i * columns + j] -= centre[j];
  return { rows, columns, values };
}

/** Copies the operands in, calls `action` with the place of the result and theirs, and copies that out. */
function inWasm(
  count: number,
  operands: ArrayLike<number>[],
  action: (...places: number[]) => void,
): Vector {
  const wasm = kernels();
  wasm.reset();
  const [out, ...places] = [count, ...operands.map(({ length }) => length)].map((n) =>
    wasm.allocate(n),
  );
  operands.forEach((operand, i) =>
    new Float64Array(wasm.memory.buffer, places[i] >>> 0).set(operand),
  );
  action(out, ...places);
  return new Float64Array(wasm.memory.buffer, out >>> 0, count).slice();
}

/** a bᵀ */
export function timesTransposed(a: Table, b: Table): Table {
  const values = inWasm(a.rows * b.rows, [a.values, b.values], (out, left, right) =>
    kernels().multiplyTransposed(out, left, right, a.rows, b.rows, a.columns),
  );
  return { rows: a.rows, columns: b.rows, values };
}

/** aᵀ b over the number of rows: the covariance of their columns, if either is centred. */
export function meanProducts(a: Table, b: Table): Table {
  const left = transposed(a);
  const sums = timesTransposed(left, a === b ? left : transposed(b));
  for (let i = 0; i < sums.values.length; i++) sums.values[i] /= a.rows;
  return sums;
}

/** Of a symmetric matrix, from its lower triangle: the values in rising order, and their vectors. */
export function eigen(a: Matrix): { values: Vector; vectors: Matrix } {
  const size = a.length;
  const triangle: number[] = [];
  for (let j = 0; j < size; j++) for (let i = j; i < size; i++) triangle.push(a[i][j]);
  const values = inWasm(size * (size + 1), [triangle], (out, source) =>
    kernels().runBlock(EIGEN, size, 0, out, source),
  );
  const [first, ...vectors] = toRows({ rows: size + 1, columns: size, values });
  return { values: first, vectors };
}
