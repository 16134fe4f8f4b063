// Numbers as people write them: with a decimal point or comma, and perhaps grouped digits.

import type { Table } from "./table.js";

export type DecimalMark = "." | ",";

const MISSING = /^(|na|n\/a|#n\/a|<na>|nan|null|\.|\?|-|–|—)$/i;
const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
/** Digits in groups of three, set apart by the other mark, a space or an apostrophe. */
const GROUPED = {
  ".": /^[+-]?[1-9]\d{0,2}([,'’\s]\d{3})+(\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}([.'’\s]\d{3})+(,\d*)?$/,
};

export function isMissing(cell: string): boolean {
  return cell.length < 5 && MISSING.test(cell);
}

/** NaN if the cell is not a number with this decimal mark. */
export function parseNumber(cell: string, mark: DecimalMark): number {
  if (mark === "." && PLAIN.test(cell)) return Number(cell);
  let text = cell.replace(/^[−–]/, "-");
  if (GROUPED[mark].test(text)) text = text.replace(mark === "." ? /[,'’\s]/g : /[.'’\s]/g, "");
  if (mark === ",") text = text.includes(".") ? "" : text.replace(",", ".");
  return PLAIN.test(text) ? Number(text) : NaN;
}

/** With either decimal mark. */
export function isNumber(cell: string): boolean {
  return !Number.isNaN(parseNumber(cell, ".")) || !Number.isNaN(parseNumber(cell, ","));
}

/** The mark that most of the cells which only one mark can explain have, if there are any. */
export function evidentMark(cells: string[]): DecimalMark | undefined {
  let lead = 0;
  let seen = 0;
  for (let i = 0; i < cells.length && seen < 1000; i++) {
    if (!/[.,]/.test(cells[i])) continue;
    const [point, comma] = [parseNumber(cells[i], "."), parseNumber(cells[i], ",")].map(
      Number.isNaN,
    );
    if (point === comma) continue;
    lead += comma ? 1 : -1;
    seen++;
  }
  if (seen === 0) return undefined;
  return lead >= 0 ? "." : ",";
}

/** The mark for columns that do not show their own: what all the others show, if they agree. */
export function tableMark({ columns, delimiter }: Table): DecimalMark | undefined {
  const marks = new Set(columns.flatMap(({ cells }) => evidentMark(cells) ?? []));
  if (marks.size > 0) return marks.size === 1 ? [...marks][0] : undefined;
  // With no evidence, 1.234 is a fraction unless semicolons hint otherwise; 1,234 is never sure.
  const hasCommas = columns.some(({ cells }) => cells.some((cell) => /^[+-]?\d+,\d+$/.test(cell)));
  return delimiter === ";" || hasCommas ? undefined : ".";
}
