// From text to named columns: skips what is above the header, and checks each row's width.

import { describe } from "../base/check.js";
import { refuse } from "./decode.js";
import { chooseDelimiter, findHeader } from "./layout.js";
import { describeSpan, noteJoinedLines, refuseStrayQuotes } from "./quotes.js";
import { readRows, type Row } from "./rows.js";

export interface Column {
  name: string;
  cells: string[];
  /** The line of the file on which each cell starts. */
  lines: number[];
}

export interface Table {
  columns: Column[];
  /** The line of the file on which each row starts. */
  lines: number[];
  delimiter: string;
}

export interface TableOptions {
  /** Names that the header may hold, which tell it from a title. */
  expected?: string[];
  /** Takes all between two quotation marks for one cell, even if it looks like rows. */
  trustQuotes?: boolean;
}

/** The start of a message about a cell. */
export function place({ name, cells, lines }: Column, row: number): string {
  return `Line ${lines[row]}, column ${describe(name)}: ${describe(cells[row])}`;
}

export function pickRows({ name, cells, lines }: Column, rows: number[]): Column {
  if (rows.length === cells.length) return { name, cells, lines };
  return { name, cells: rows.map((row) => cells[row]), lines: rows.map((row) => lines[row]) };
}

function checkWidth(row: Row, width: number, delimiter: string): void {
  const { cells, line, span } = row;
  if (cells.length === width || (cells.length > width && !cells.slice(width).some(Boolean))) return;
  const fault = `has ${cells.length} cells, but the header names ${width} columns`;
  if (span) refuse(`${describeSpan(row)}, which ${fault}. If the marks are stray, remove them.`);
  refuse(
    `Line ${line} ${fault}. Mend or delete that line; a cell that holds ${describe(delimiter)} ` +
      "must be in quotes.",
  );
}

export function readTable(text: string, notes: string[], options: TableOptions = {}): Table {
  const { expected = [], trustQuotes } = options;
  // Excel's first line "sep=;" is blanked, not removed, so that the lines keep their numbers.
  const declared = /^"?sep=(.)"?(?=[\r\n])/i.exec(text);
  const body = declared ? text.slice(declared[0].length) : text;
  const delimiter = declared?.[1] ?? chooseDelimiter(body, expected);
  const all = readRows(body, delimiter);
  if (!trustQuotes) refuseStrayQuotes(body, all, delimiter);
  noteJoinedLines(all, notes);
  const { index } = findHeader(all, expected);
  const rows = all.slice(index + 1);
  if (rows.length === 0) refuse("The table needs a header and at least one row of data.");
  const { cells: names, line } = all[index];
  if (index > 0) notes.push(`The header is on line ${line}; the lines above it were skipped.`);
  // R writes no name above its row names.
  if (
    rows.every(({ cells }) => cells.length === names.length + 1) &&
    rows.some(({ cells }) => cells.at(-1))
  ) {
    names.unshift("");
  }
  while (names.at(-1) === "") names.pop();
  for (const row of rows) checkWidth(row, names.length, delimiter);
  const lines = rows.map((row) => row.line);
  const joined = rows.filter(({ span }) => span);
  const columns = names.map((name, j) => ({
    name,
    cells: rows.map(({ cells }) => cells[j]),
    lines: joined.some(({ span, line }) => span![j] > line)
      ? rows.map(({ span, line }) => span?.[j] ?? line)
      : lines,
  }));
  return { columns, lines, delimiter };
}
