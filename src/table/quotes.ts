// Tells a quoted cell of several lines from two stray quotation marks that swallow rows.

import { LINE_BREAK, refuse } from "./decode.js";
import { isMissing, isNumber } from "./numbers.js";
import { lastLine, NO_DELIMITER, type Row } from "./rows.js";

/** Two lines of prose may have the shape of rows by chance. */
const FEWEST_SWALLOWED = 3;

/** What joins a row's lines, in words. */
export function describeSpan(row: Row): string {
  return (
    `A quotation mark on line ${row.line} is closed only on line ${lastLine(row)}, so those ` +
    "lines are one row"
  );
}

/** Whether most of a row's lines are as wide as the usual row, and have numbers where it does. */
function holdsRows(row: Row, lines: string[], usual: Row, delimiter: string): boolean {
  const quoted = row.span!.findIndex((line) => line > row.line) - 1;
  // In a table of one column, that is all there is to go by.
  const isExempt = (j: number) => j === quoted && delimiter !== NO_DELIMITER;
  const fits = (cell: string, j: number) =>
    isExempt(j) || !isNumber(usual.cells[j]) || isNumber(cell) || isMissing(cell);
  const own = lines.slice(row.line - 1, lastLine(row)).filter((line) => line.trim() !== "");
  const alike = own.filter((line) => {
    const cells = line.split(delimiter).map((cell) => cell.replaceAll('"', "").trim());
    return cells.length === usual.cells.length && cells.every(fits);
  });
  return alike.length >= FEWEST_SWALLOWED && alike.length > own.length / 2;
}

export function refuseStrayQuotes(text: string, rows: Row[], delimiter: string): void {
  const joined = rows.filter(({ span }) => span);
  if (joined.length === 0) return;
  const lines = text.split(LINE_BREAK);
  const usual = rows.findLast(({ span }) => !span);
  const stray = usual && joined.find((row) => holdsRows(row, lines, usual, delimiter));
  if (!stray) return;
  refuse(
    `${describeSpan(stray)}, and the rows between would be lost. Remove the two marks, or put ` +
      'each of the two cells in quotes and double the mark inside it: "6"" wide".',
  );
}

/** No test tells every stray mark from a real one, so all rows of several lines are pointed out. */
export function noteJoinedLines(rows: Row[], notes: string[]): void {
  const length = (row: Row) => lastLine(row) - row.line;
  const [longest, ...others] = rows.filter(length).sort((a, b) => length(b) - length(a));
  if (!longest) return;
  const places = others.slice(0, 5).map((row) => `${row.line} to ${lastLine(row)}`);
  const more = `${places.join(", ")}${others.length > 5 ? ` and ${others.length - 5} more` : ""}`;
  notes.push(
    `${describeSpan(longest)}${more && ` (as are lines ${more})`}. If the marks are stray, remove them.`,
  );
}
