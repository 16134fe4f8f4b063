// Sparse matrices in compressed rows: values w, their columns v, and where each row starts, u.

import { requireSize, known, knownReal, mismatch } from "../../effects.js";
import { dot, highest, isStepwise, lowest, type Real } from "../../graph/real.js";
import { matrix, times, vector, type Library, type Tensor } from "../../values.js";
import { placeOf, reserve, sizeOf } from "./containers.js";

interface SparseRow {
  values: Real[];
  /** Counted from 0. */
  columns: number[];
}

/** A symbol counts as other than 0, unless it may be 0 over a whole region of the parameters. */
function extract(a: Tensor): [values: Tensor, columns: number[], starts: number[]] {
  const values: Real[] = [];
  const columns: number[] = [];
  const starts = [1];
  for (let i = 0; i < a.rows; i++) {
    a.row(i).forEach((x, j) => {
      if (lowest(x) === 0 && highest(x) === 0) return;
      if (lowest(x) <= 0 && highest(x) >= 0 && isStepwise(x)) knownReal(x, "the pattern of zeros");
      values.push(x);
      columns.push(j + 1);
    });
    starts.push(values.length + 1);
  }
  return [vector(values), columns, starts];
}

function sparseRows(height: Real, width: number, w: Tensor, v: Real[], u: Real[]): SparseRow[] {
  const rows = sizeOf(height, "the number of rows");
  requireSize("the size of u", u.length, "the number of rows plus 1", rows + 1);
  requireSize("the size of w", w.entries.length, "the size of v", v.length);
  requireSize(
    "the last of u",
    known(u[rows], "a row's start"),
    "the size of v plus 1",
    v.length + 1,
  );
  const columns = v.map((column) => placeOf(column, width, "a column in v"));
  const starts = u.map((start) => placeOf(start, v.length + 1, "a start in u"));
  return times(rows, (i) => {
    const [from, to] = [starts[i], starts[i + 1]];
    if (to < from) mismatch(`u must not fall, but goes from ${from + 1} to ${to + 1}`);
    return { values: w.entries.slice(from, to), columns: columns.slice(from, to) };
  });
}

function toDense(height: Real, width: Real, w: Tensor, v: Real[], u: Real[]): Tensor {
  const columnCount = sizeOf(width, "the number of columns");
  const rows = sparseRows(height, columnCount, w, v, u);
  reserve(rows.length, columnCount);
  const dense = matrix(rows.length, columnCount, () => 0);
  rows.forEach(({ values, columns }, i) =>
    columns.forEach((j, k) => (dense.entries[j * rows.length + i] = values[k])),
  );
  return dense;
}

function timesVector(
  height: Real,
  width: Real,
  w: Tensor,
  v: Real[],
  u: Real[],
  b: Tensor,
): Tensor {
  requireSize("the size of b", b.rows, "the columns", sizeOf(width, "the number of columns"));
  const pick = (j: number) => b.entries[j];
  const rows = sparseRows(height, b.rows, w, v, u);
  return vector(rows.map(({ values, columns }) => dot(values, columns.map(pick))));
}

export const SPARSE: Library = {
  csr_extract: extract,
  csr_extract_w: (a: Tensor) => extract(a)[0],
  csr_extract_v: (a: Tensor) => extract(a)[1],
  csr_extract_u: (a: Tensor) => extract(a)[2],
  csr_to_dense_matrix: toDense,
  csr_matrix_times_vector: timesVector,
};
