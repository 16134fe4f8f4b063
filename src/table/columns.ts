// From a column's cells to numbers.

import { refuse } from "./decode.js";
import { evidentMark, isMissing, parseNumber, type DecimalMark } from "./numbers.js";
import { place, type Column } from "./table.js";

export interface Marks {
  /** The decimal mark that the user gave, and the one that the table shows (see `tableMark`). */
  given?: DecimalMark;
  usual?: DecimalMark;
}

export function markOf({ cells }: Column, { given, usual }: Marks): DecimalMark | undefined {
  return given ?? evidentMark(cells) ?? usual;
}

/** NaN where a cell is text, or missing. */
export function readNumbers(column: Column, marks: Marks): number[] {
  const { cells } = column;
  const mark = markOf(column, marks);
  const values = cells.map((cell) => parseNumber(cell, mark ?? "."));
  const row = mark
    ? -1
    : cells.findIndex((cell, i) => !Object.is(parseNumber(cell, ","), values[i]));
  if (row < 0) return values;
  refuse(
    `${place(column, row)} could hold a decimal mark or a thousands separator. ` +
      "Say which with --decimal point or --decimal comma.",
  );
}

/** A column that must have a number in every row. */
export function readNumericColumn(column: Column, marks: Marks): number[] {
  const values = readNumbers(column, marks);
  const row = values.findIndex((value) => !Number.isFinite(value));
  if (row < 0) return values;
  const problem = isMissing(column.cells[row]) ? "is a missing value" : "is not a number";
  refuse(`${place(column, row)} ${problem}. Correct it, or delete that row.`);
}
