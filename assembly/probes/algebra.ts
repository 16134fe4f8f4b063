// Matrix operations for the pilot and the compiler, which run them in an instance of their own.

import { Matrix } from "../matrix";
import * as blocks from "../tape/blocks";
import { address, allocateVector, copy } from "../vector";

/** A whole matrix operation of the tape. */
export function runBlock(kind: i32, size: i32, columns: i32, out: usize, operands: usize): void {
  blocks.runBlock(kind, size, columns, out, operands, allocateVector(blocks.scratchLength(size)));
}

/** out = A Bᵀ, for A of `rows` and B of `columns` rows, each of `inner` entries. */
export function multiplyTransposed(
  out: usize,
  a: usize,
  b: usize,
  rows: i32,
  columns: i32,
  inner: i32,
): void {
  const matrix = new Matrix(b, columns, inner, inner, 1);
  const zero = allocateVector(columns);
  const row = allocateVector(columns);
  for (let i = 0; i < rows; i++) {
    matrix.apply(row, zero, address(a, i * inner));
    copy(address(out, i * columns), row, columns);
  }
}
