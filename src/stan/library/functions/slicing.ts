// Parts of containers, and containers joined from parts.

import { requireSize, known, mismatch } from "../../effects.js";
import type { Real } from "../../graph/real.js";
import { dimensions, isReal, matrix, rowVector, scalars, Tensor, vector } from "../../values.js";
import type { Library, Value } from "../../values.js";
import { countOf, itemsOf, like, placeOf, reserve, sizeOf, type Sequence } from "./containers.js";

/** Where a run of `length` from `start` begins, counted from 0, and its length. */
function span(start: Real, length: Real, size: number, items: string): [number, number] {
  const [first, count] = [known(start, "the start"), sizeOf(length, "the length")];
  if (first < 1 || first + count - 1 > size) {
    mismatch(`${items} ${first} to ${first + count - 1} are asked for, but there are ${size}`);
  }
  return [first - 1, count];
}

function segment(x: Sequence<Value>, start: Real, length: Real): Value {
  const items = itemsOf(x);
  const [from, count] = span(start, length, items.length, "elements");
  return like(x, items.slice(from, from + count));
}

function tail(x: Sequence<Value>, length: Real): Value {
  const skipped = itemsOf(x).length - sizeOf(length, "the length");
  return segment(x, Math.max(0, skipped) + 1, length);
}

function block(a: Tensor, row: Real, column: Real, height: Real, width: Real): Tensor {
  const [top, rows] = span(row, height, a.rows, "rows");
  const [left, columns] = span(column, width, a.columns, "columns");
  return matrix(rows, columns, (i, j) => a.at(top + i, left + j));
}

function joined(a: Value, b: Value): Real[] {
  reserve(countOf(a) + countOf(b));
  return scalars(a).concat(scalars(b));
}

function appendColumns(a: Real | Tensor, b: Real | Tensor): Tensor {
  if (isReal(a) || isReal(b) || a.kind === "row_vector") return rowVector(joined(a, b));
  requireSize("the rows on the left", a.rows, "the rows on the right", b.rows);
  return new Tensor("matrix", a.rows, a.columns + b.columns, joined(a, b));
}

function appendRows(a: Real | Tensor, b: Real | Tensor): Tensor {
  if (isReal(a) || isReal(b) || a.kind === "vector") return vector(joined(a, b));
  requireSize("the columns above", a.columns, "the columns below", b.columns);
  reserve(a.rows + b.rows, a.columns);
  return matrix(a.rows + b.rows, a.columns, (i, j) =>
    i < a.rows ? a.at(i, j) : b.at(i - a.rows, j),
  );
}

function appendArrays(a: Value[], b: Value[]): Value[] {
  if (a.length > 0 && b.length > 0) {
    const others = dimensions(b[0]);
    dimensions(a[0]).forEach((size, i) =>
      requireSize(`dimension ${i + 2} of the first array`, size, "that of the second", others[i]),
    );
  }
  reserve(a.length + b.length);
  return a.concat(b);
}

export const SLICING: Library = {
  col: (a: Tensor, index: Real) => vector(a.column(placeOf(index, a.columns, "the column"))),
  row: (a: Tensor, index: Real) => rowVector(a.row(placeOf(index, a.rows, "the row"))),
  block,
  sub_col: (a: Tensor, row: Real, column: Real, length: Real) =>
    vector(block(a, row, column, length, 1).entries),
  sub_row: (a: Tensor, row: Real, column: Real, length: Real) =>
    rowVector(block(a, row, column, 1, length).entries),
  head: (x: Sequence<Value>, length: Real) => segment(x, 1, length),
  tail,
  segment(x: Sequence<Value>, start: Real, length: Real) {
    // Stan asks that the start be there even for no elements.
    if (length === 0) span(start, 1, itemsOf(x).length, "elements");
    return segment(x, start, length);
  },
  reverse: (x: Sequence<Value>) => like(x, itemsOf(x).toReversed()),
  append_col: appendColumns,
  append_row: appendRows,
  append_array: appendArrays,
};
