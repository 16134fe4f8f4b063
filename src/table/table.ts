// From text to named columns: finds the delimiter and the header, and checks each row's width.

import { parse, type CsvError, type Options } from "csv-parse/sync";
import { describe, withinLimit } from "../check.js";
import { refuse } from "./decode.js";

export interface Column {
  name: string;
  cells: string[];
}

export interface Table {
  columns: Column[];
  /** The line of the file on which each row ends. */
  lines: number[];
  delimiter: string;
}

interface Row {
  cells: string[];
  line: number;
}

const DELIMITERS = [",", ";", "\t", "|", " "];
const SAMPLE_CHARACTERS = 300_000;
const MOST_CELLS = 25_000_000;

/** What is left of a name or a category when case and spacing are set aside. */
export function fold(text: string): string {
  return text.trim().normalize("NFC").replace(/\s+/g, " ").toLowerCase();
}

/** The rows that hold anything, with their cells trimmed. */
function readRows(text: string, delimiter: string, more?: Options): Row[] {
  const rows: Row[] = [];
  parse(text, {
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    // Spaces may stand before a quote, but a tab or a space that is the delimiter must stay.
    ltrim: delimiter.trim() !== "",
    rtrim: false,
    ...more,
    on_record: (record: string[], { lines }) => {
      const cells = record.map((cell) =>
        cell
          .trim()
          .replace(/^"(.*)"$/s, "$1")
          .trim(),
      );
      if (cells.some(Boolean)) rows.push({ cells, line: lines });
      return null;
    },
  });
  return rows;
}

function filled({ cells }: Row): number {
  return cells.filter(Boolean).length;
}

/** The header is the first row that names the response, or else the first that is nearly full. */
function findHeader(rows: Row[], response?: string): { index: number; namesResponse: boolean } {
  const wanted = response === undefined ? undefined : fold(response);
  const top = rows.slice(0, 60);
  const widths = top.map(filled).sort((a, b) => a - b);
  const usual = widths[Math.floor(0.75 * widths.length)];
  const isWide = (row: Row) => filled(row) >= Math.min(usual, Math.max(2, usual - 1));
  const named = top.findIndex(
    (row) => isWide(row) && row.cells.some((cell) => fold(cell) === wanted),
  );
  return { index: named < 0 ? top.findIndex(isWide) : named, namesResponse: named >= 0 };
}

function chooseDelimiter(text: string, response?: string): string {
  const scores = DELIMITERS.map((delimiter) => {
    const sample = text.slice(0, SAMPLE_CHARACTERS);
    const rows = readRows(sample, delimiter, { skip_records_with_error: true, to_line: 200 });
    const { index, namesResponse } = findHeader(rows, response);
    const width = rows[index]?.cells.length ?? 0;
    if (width < 2) return 0;
    const fitting = rows.filter(
      ({ cells }) => cells.length === width || cells.length === width + 1,
    );
    // Where decimal commas split the rows evenly too, the header's own delimiter comes sooner.
    return 2 * Number(namesResponse) + fitting.length / rows.length - index / 1000 + 0.1;
  });
  return DELIMITERS[scores.indexOf(Math.max(...scores))];
}

function readAll(text: string, delimiter: string): Row[] {
  let cells = 0;
  for (let at = text.indexOf(delimiter); at >= 0; at = text.indexOf(delimiter, at + 1)) cells++;
  withinLimit("The number of cells", cells, MOST_CELLS);
  try {
    return readRows(text, delimiter);
  } catch (error) {
    const { code, lines, message } = error as CsvError;
    if (code !== "CSV_QUOTE_NOT_CLOSED") refuse(`Line ${lines}: ${message}`);
  }
  const last = readRows(text, delimiter, { skip_records_with_error: true }).at(-1)?.line ?? 0;
  refuse(`A quotation mark after line ${last} is never closed. Close it or remove it.`);
}

export function readTable(text: string, notes: string[], response?: string): Table {
  // Excel's first line "sep=;" is blanked, not removed, so that the lines keep their numbers.
  const declared = /^"?sep=(.)"?(?=[\r\n])/i.exec(text);
  const body = declared ? text.slice(declared[0].length) : text;
  const delimiter = declared?.[1] ?? chooseDelimiter(body, response);
  const all = readAll(body, delimiter);
  if (all.length < 2) refuse("The table needs a header and at least one row of data.");
  const { index } = findHeader(all, response);
  const { cells: names, line } = all[index];
  if (index > 0) notes.push(`The header is on line ${line}; the lines above it were skipped.`);
  const rows = all.slice(index + 1);
  // R writes no name above its row names.
  if (
    rows.every(({ cells }) => cells.length === names.length + 1) &&
    rows.some(({ cells }) => cells.at(-1))
  ) {
    names.unshift("");
  }
  while (names.at(-1) === "") names.pop();
  for (const { cells, line } of rows) {
    if (cells.length >= names.length && !cells.slice(names.length).some(Boolean)) continue;
    refuse(
      `Line ${line} has ${cells.length} cells, but the header names ${names.length} columns. Mend ` +
        `or delete that line; a cell that holds ${describe(delimiter)} must be in quotes.`,
    );
  }
  const columns = names.map((name, j) => ({ name, cells: rows.map(({ cells }) => cells[j]) }));
  return { columns, lines: rows.map((row) => row.line), delimiter };
}
