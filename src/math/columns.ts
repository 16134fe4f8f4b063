// A table that lies row after row, read by its columns.

/** Writes column `j` of `rows`, which are `width` wide, into `out` from `at` on. */
export function copyColumn(
  out: Float64Array,
  at: number,
  rows: Float64Array,
  width: number,
  j: number,
): void {
  for (let from = j; from < rows.length; from += width) out[at++] = rows[from];
}
