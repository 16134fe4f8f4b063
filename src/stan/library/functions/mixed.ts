// Conversions between matrices, vectors and arrays.

import { requireSize, known } from "../../effects.js";
import type { Real } from "../../graph/real.js";
import { matrix, rowVector, scalars, Tensor, vector } from "../../values.js";
import type { Library, Value } from "../../values.js";
import { transpose } from "../linear-algebra.js";
import { columnsOf, reserve, rowsOf, sizeOf } from "./containers.js";

/** An array of vectors gives the columns, and any other array the rows. */
function stacked(list: Value[]): Tensor {
  const lines = list.map(scalars);
  const length = lines[0]?.length ?? 0;
  for (const line of lines) requireSize("an element's size", line.length, "the first's", length);
  const byRows = matrix(lines.length, length, (i, j) => lines[i][j]);
  return list[0] instanceof Tensor && list[0].kind === "vector" ? transpose(byRows) : byRows;
}

function reshaped(entries: Real[], height: Real, width: Real, byColumns: Real): Tensor {
  const [rows, columns] = [sizeOf(height, "the rows"), sizeOf(width, "the columns")];
  requireSize("the rows times the columns", rows * columns, "the number of values", entries.length);
  reserve(rows, columns);
  if (known(byColumns, "the order") !== 0) return new Tensor("matrix", rows, columns, entries);
  return matrix(rows, columns, (i, j) => entries[i * columns + j]);
}

function toMatrix(x: Tensor | Value[], rows?: Real, columns?: Real, byColumns: Real = 1): Tensor {
  if (rows !== undefined) return reshaped(scalars(x), rows, columns!, byColumns);
  return x instanceof Tensor ? new Tensor("matrix", x.rows, x.columns, x.entries) : stacked(x);
}

export const MIXED: Library = {
  to_matrix: toMatrix,
  to_vector: (x: Value) => vector(scalars(x)),
  to_row_vector: (x: Value) => rowVector(scalars(x)),
  to_array_1d: scalars,
  to_array_2d: rowsOf,
  to_vector_array: (a: Tensor) => columnsOf(a).map(vector),
  to_row_vector_array: (a: Tensor) => rowsOf(a).map(rowVector),
};
