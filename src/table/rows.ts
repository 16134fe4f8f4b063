// From text to rows of cells, each with the line on which an editor shows it.

import { parse, type CsvError, type Options } from "csv-parse/sync";
import { withinLimit } from "../base/check.js";
import { countBreaks, refuse } from "./decode.js";

export interface Row {
  cells: string[];
  /** Where the row starts. */
  line: number;
  /** If quoted cells hold line breaks: where each cell starts, and then where the row ends. */
  span?: number[];
}

/** The delimiter of a table with one column. No decoded text holds it. */
export const NO_DELIMITER = "\0";

const SAMPLE_CHARACTERS = 300_000;
const SAMPLE_ROWS = 200;
const MOST_CELLS = 25_000_000;

export function lastLine({ line, span }: Row): number {
  return span?.at(-1) ?? line;
}

function tidy(cell: string): string {
  const text = cell.trim();
  return text.length > 1 && text[0] === '"' && text.endsWith('"') ? text.slice(1, -1).trim() : text;
}

/** Every row, the empty ones too. The parser's own count of lines takes a quoted CRLF for two. */
function parseRows(text: string, delimiter: string, more?: Options): Row[] {
  const records: string[][] = parse(text, {
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    // Spaces may stand before a quote, but a tab or a space that is the delimiter must stay.
    ltrim: delimiter.trim() !== "",
    rtrim: false,
    ...more,
  });
  const hasQuotes = text.includes('"');
  let line = 0;
  return records.map((record) => {
    const row: Row = { cells: record.map(tidy), line: ++line };
    if (hasQuotes && record.some((cell) => /[\r\n]/.test(cell))) {
      row.span = [line, ...record.map((cell) => (line += countBreaks(cell)))];
    }
    return row;
  });
}

function holdsAnything({ cells }: Row): boolean {
  return cells.some(Boolean);
}

/** The first rows, as far as they can be read. */
export function sampleRows(text: string, delimiter: string): Row[] {
  const options = { skip_records_with_error: true, to: SAMPLE_ROWS };
  return parseRows(text.slice(0, SAMPLE_CHARACTERS), delimiter, options).filter(holdsAnything);
}

/** The rows that hold anything, with their cells trimmed. */
export function readRows(text: string, delimiter: string): Row[] {
  const separator = delimiter === NO_DELIMITER ? "\n" : delimiter;
  let cells = 0;
  for (let at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, at + 1)) cells++;
  withinLimit("The number of cells", cells, MOST_CELLS);
  let error: CsvError;
  try {
    return parseRows(text, delimiter).filter(holdsAnything);
  } catch (thrown) {
    error = thrown as CsvError;
  }
  const good = Number(error.records);
  const last = good > 0 ? lastLine(parseRows(text, delimiter, { to: good }).at(-1)!) : 0;
  if (error.code !== "CSV_QUOTE_NOT_CLOSED") refuse(`Line ${last + 1}: ${error.message}`);
  refuse(
    `A quotation mark${last > 0 ? ` after line ${last}` : ""} is never closed, so the row that ` +
      `starts on line ${last + 1} has no end. Close it or remove it.`,
  );
}
