// Sizes, indices and shapes, which the functions on containers share.

import { LangevinError } from "../../../base/errors.js";
import { LIMITS } from "../../../base/limits.js";
import { withCommas } from "../../../base/numerals.js";
import { known, mismatch, spend } from "../../effects.js";
import type { Real } from "../../graph/real.js";
import { dimensions, matrix, Tensor, times, type Value } from "../../values.js";

/** A vector, a row vector or an array. */
export type Sequence<T extends Value = Real> = Tensor | T[];

export function itemsOf<T extends Value>(sequence: Sequence<T>): T[] {
  return sequence instanceof Tensor ? (sequence.entries as T[]) : sequence;
}

/** A sequence of the same type, with other items and of any length. */
export function like<T extends Value>(sequence: Sequence<T>, items: T[]): Sequence<T> {
  if (!(sequence instanceof Tensor)) return items;
  const [rows, columns] = sequence.kind === "vector" ? [items.length, 1] : [1, items.length];
  return new Tensor(sequence.kind, rows, columns, items as Real[]);
}

export function sizeOf(x: Real, name = "the size"): number {
  const size = known(x, name);
  if (size < 0) mismatch(`${name} is ${size}, but must be 0 or more`);
  return size;
}

/** An index from 1 to `size`, as one counted from 0. */
export function placeOf(x: Real, size: number, name = "the index"): number {
  const index = known(x, name);
  if (index < 1 || index > size) mismatch(`${name} is ${index}, but must be from 1 to ${size}`);
  return index - 1;
}

/** Refuses a result with these sizes before it is made, if it would be too large. */
export function reserve(...sizes: number[]): void {
  const count = sizes.reduce((total, size) => total * Math.max(1, size), 1);
  if (count <= LIMITS.variableSize) return spend(count);
  throw new LangevinError(
    "too-large",
    `A container of size ${sizes.join(" × ")} has more than ` +
      `${withCommas(LIMITS.variableSize)} values.`,
  );
}

export function countOf(value: Value): number {
  return dimensions(value).reduce((total, size) => total * size, 1);
}

export function rowsOf(a: Tensor): Real[][] {
  return times(a.rows, (i) => a.row(i));
}

export function columnsOf(a: Tensor): Real[][] {
  return times(a.columns, (j) => a.column(j));
}

export function diagonalOf(a: Tensor): Real[] {
  return times(Math.min(a.rows, a.columns), (i) => a.at(i, i));
}

export function identity(size: number): Tensor {
  reserve(size, size);
  return matrix(size, size, (i, j) => Number(i === j));
}

/** Asks only for the lower triangle, so both sides of the diagonal are the very same values. */
export function symmetric(size: number, entry: (row: number, column: number) => Real): Tensor {
  reserve(size, size);
  const entries: Real[] = [];
  for (let j = 0; j < size; j++) {
    for (let i = 0; i < size; i++) entries.push(i < j ? entries[i * size + j] : entry(i, j));
  }
  return new Tensor("matrix", size, size, entries);
}

/** The symmetric matrix with the lower triangle of a square one. */
export function mirrored(a: Tensor): Tensor {
  return symmetric(a.rows, (i, j) => a.at(i, j));
}
