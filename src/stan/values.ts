// The values of a Stan program. An integer is a Real too, and an array or a tuple is a list.

import { isKnown, Sym, type Real } from "./graph/real.js";

/** A vector (one column), a row vector (one row) or a matrix. */
export class Tensor {
  constructor(
    readonly kind: "vector" | "row_vector" | "matrix",
    readonly rows: number,
    readonly columns: number,
    /** Column by column. */
    readonly entries: Real[],
  ) {}

  /** Counted from 0. */
  at(row: number, column: number): Real {
    return this.entries[column * this.rows + row];
  }

  row(row: number): Real[] {
    return times(this.columns, (column) => this.at(row, column));
  }

  column(column: number): Real[] {
    return this.entries.slice(column * this.rows, (column + 1) * this.rows);
  }

  /** The same shape, with other entries. */
  holding(entries: Real[]): Tensor {
    return new Tensor(this.kind, this.rows, this.columns, entries);
  }
}

export type Value = Real | Tensor | Value[];

/** A function of the library. stanc3 has checked the types, and has made integers real where due. */
export type LibraryFunction = (...operands: never[]) => Value;
export type Library = Record<string, LibraryFunction>;

export function times<T>(count: number, make: (index: number) => T): T[] {
  const list: T[] = [];
  for (let i = 0; i < count; i++) list.push(make(i));
  return list;
}

export function vector(entries: Real[]): Tensor {
  return new Tensor("vector", entries.length, 1, entries);
}

export function rowVector(entries: Real[]): Tensor {
  return new Tensor("row_vector", 1, entries.length, entries);
}

export function matrix(
  rows: number,
  columns: number,
  entry: (row: number, column: number) => Real,
): Tensor {
  const entries: Real[] = [];
  for (let j = 0; j < columns; j++) for (let i = 0; i < rows; i++) entries.push(entry(i, j));
  return new Tensor("matrix", rows, columns, entries);
}

export function isReal(value: unknown): value is Real {
  return isKnown(value) || value instanceof Sym;
}

/** Every scalar: arrays in order, matrices column by column. It may be the value's own list. */
export function scalars(value: Value): Real[] {
  if (isReal(value)) return [value];
  if (value instanceof Tensor) return value.entries;
  return value.length === 0 || value.every(isReal) ? (value as Real[]) : value.flatMap(scalars);
}

export function mapScalars(value: Value, f: (x: Real) => Real): Value {
  if (isReal(value)) return f(value);
  if (value instanceof Tensor) return value.holding(value.entries.map((x) => f(x)));
  return value.map((each) => mapScalars(each, f));
}

/** The sizes of the arrays, outermost first, and then of the vector or matrix. */
export function dimensions(value: Value): number[] {
  if (isReal(value)) return [];
  if (!(value instanceof Tensor)) return [value.length, ...dimensions(value[0] ?? 0)];
  return value.kind === "matrix" ? [value.rows, value.columns] : [value.entries.length];
}
