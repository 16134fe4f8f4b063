// Columns that label the rows, and measure nothing.

import { MOST_CATEGORIES } from "./categories.js";
import { isMissing, isNumber } from "./numbers.js";
import type { Column } from "./table.js";

const ROW_NAME = /^(|unnamed: 0|\.\.\.1|row[._ ]?names?|row|id|index|#)$/i;
const OWNERS =
  "patient|subject|participant|respondent|person|user|customer|client|employee|student|member|" +
  "case|record|sample|account|order|serial";
const IDENTIFIER_NAMES = [
  /(^|[ _.-])(id|identifier|[ug]uid)$|^id[ _.-]/i,
  /[a-z]I[dD]$|^I[dD][A-Z][a-z]/,
  new RegExp(`^(${OWNERS})[ _.-]?(id|no\\.?|nr\\.?|num|number|code|code number|#)$`, "i"),
];

export function countsRows({ cells }: Column): boolean {
  const first = Number(cells[0]);
  return cells.length > 10 && first <= 1 && cells.every((cell, i) => cell === String(first + i));
}

/**
 * Labels that differ in every row: a count under a name for one, or a first column that is text.
 * Where rows stand for several observations each, such text names groups, unless there are too many.
 */
export function isRowNames(column: Column, isFirst: boolean, hasGroups: boolean): boolean {
  const { name, cells } = column;
  if (countsRows(column) && (ROW_NAME.test(name) || /^X$|[a-z]I[dD]$|[ _.]id$/.test(name)))
    return true;
  if (!isFirst) return false;
  const isLong = cells.length > (hasGroups ? MOST_CATEGORIES : 10);
  const isText = isLong && cells.every((cell) => /^\p{L}/u.test(cell));
  return (ROW_NAME.test(name) || isText) && new Set(cells).size === cells.length;
}

/** Codes under the name of an identifier: text or whole numbers, of more than two values. */
export function isNamedAsCode({ name, cells }: Column): boolean {
  if (!IDENTIFIER_NAMES.some((pattern) => pattern.test(name))) return false;
  return !cells.some((cell) => /^[+-]?\d*[.,]0*[1-9]\d*$/.test(cell)) && new Set(cells).size > 2;
}

/** Whether codes tell individuals apart, not a few groups: most differ, or they are many and long. */
export function isIdentifier(column: Column, hasGroups: boolean): boolean {
  if (!isNamedAsCode(column)) return false;
  const present = column.cells.filter((cell) => !isMissing(cell));
  const { size } = new Set(present);
  if (hasGroups && !present.every(isNumber)) return size > MOST_CATEGORIES;
  const isLong = present.every((cell) => /^\d{4}/.test(cell));
  return size > Math.min(present.length / 2, isLong ? 10 : MOST_CATEGORIES);
}
