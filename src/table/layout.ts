// Finds a table's delimiter and its header, helped by any names that it is expected to hold.

import { fold } from "./names.js";
import { isNumber, isMissing } from "./numbers.js";
import { NO_DELIMITER, sampleRows, type Row } from "./rows.js";

interface Header {
  index: number;
  isExpected: boolean;
}

const DELIMITERS = [",", ";", "\t", "|", " "];

function filled({ cells }: Row): number {
  return cells.filter(Boolean).length;
}

/** The header is the first row with an expected name, or else the first that is nearly full. */
export function findHeader(rows: Row[], expected: string[]): Header {
  const wanted = new Set(expected.map(fold));
  const top = rows.slice(0, 60);
  const widths = top.map(filled).sort((a, b) => a - b);
  const usual = widths[Math.floor(0.75 * widths.length)];
  const isWide = (row: Row) => filled(row) >= Math.min(usual, Math.max(2, usual - 1));
  const named = top.findIndex((row) => isWide(row) && row.cells.some((c) => wanted.has(fold(c))));
  if (named >= 0) return { index: named, isExpected: true };
  const index = top.findIndex(isWide);
  // One column beside its row names has a header of one name, which is no title.
  const isData = usual === 2 && index > 0 && isNumber(top[index].cells.at(-1)!);
  return { index: index - Number(isData), isExpected: false };
}

/** Commas and spaces stand inside names and numbers too, where they make no second column. */
function isOneColumn(text: string, delimiter: string, expected: string[]): boolean {
  if (delimiter !== "," && delimiter !== " ") return false;
  const rows = sampleRows(text, delimiter);
  const { index, isExpected } = findHeader(rows, expected);
  if (rows.length < 2 || (isExpected && rows[index].cells.length > 1)) return false;
  if (rows.slice(index).every((row) => filled(row) === 1)) return false;
  const unsplit = rows.slice(1).filter(({ cells }) => cells.length === 1).length;
  if (unsplit >= rows.length / 2) return true;
  const [header, ...values] = sampleRows(text, NO_DELIMITER).map(({ cells }) => cells[0]);
  if (expected.map(fold).includes(fold(header)) && !values[0].startsWith('"')) return true;
  return rows[0].cells.length === 1 && values.every((cell) => isNumber(cell) || isMissing(cell));
}

export function chooseDelimiter(text: string, expected: string[]): string {
  const scores = DELIMITERS.map((delimiter) => {
    const rows = sampleRows(text, delimiter);
    const { index, isExpected } = findHeader(rows, expected);
    const width = rows[index]?.cells.length ?? 0;
    if (width < 2 && (rows.length < 2 || rows.slice(index + 1).some((row) => filled(row) !== 2))) {
      return 0;
    }
    const fitting = rows.filter(
      ({ cells }) => cells.length === width || cells.length === width + 1,
    );
    // Where decimal commas split the rows evenly too, the header's own delimiter comes sooner.
    const score = 2 * Number(isExpected) + fitting.length / rows.length - index / 1000 + 0.1;
    return width < 2 ? score / 2 : score;
  });
  const best = DELIMITERS[scores.indexOf(Math.max(...scores))];
  return isOneColumn(text, best, expected) ? NO_DELIMITER : best;
}
