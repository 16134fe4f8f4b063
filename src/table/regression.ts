// From a table file to the data of a logistic regression.

import { describe, suggest, withinLimit } from "../check.js";
import { LIMITS } from "../limits.js";
import { readCovariate, readResponse, type Covariate } from "./columns.js";
import { decode, refuse } from "./decode.js";
import { isMissing, tableMark, type DecimalMark } from "./numbers.js";
import { fold, readTable, type Column } from "./table.js";

export interface RegressionRequest {
  response: string;
  /** Default: every other column, but for row names. */
  covariates?: string[];
  categorical?: string[];
  positive?: string;
  decimal?: DecimalMark;
  encoding?: string;
}

export interface RegressionData {
  x: number[][];
  y: number[];
  names: string[];
  /** What was dropped or decided, for the user to read. */
  notes: string[];
}

const ROW_NAME = /^(|unnamed: 0|\.\.\.1|row[._ ]?names?|row|id|index|#)$/i;

function findColumn(columns: Column[], name: string): Column {
  const exact = columns.filter((column) => column.name === name);
  const found =
    exact.length > 0 ? exact : columns.filter((column) => fold(column.name) === fold(name));
  if (found.length > 1) refuse(`${found.length} columns are named ${describe(name)}. Rename them.`);
  const names = columns.map((column) => column.name);
  return found[0] ?? refuse(`The table has no column ${describe(name)}. ${suggest(name, names)}`);
}

function countsRows({ cells }: Column): boolean {
  const first = Number(cells[0]);
  return cells.length > 10 && first <= 1 && cells.every((cell, i) => cell === String(first + i));
}

/** Labels that differ in every row: a count under a name for one, or a first column that is text. */
function isRowNames(column: Column, isFirst: boolean): boolean {
  const { name, cells } = column;
  if (countsRows(column) && (ROW_NAME.test(name) || /^X$|[a-z]I[dD]$|[ _.]id$/.test(name)))
    return true;
  const isText = cells.length > 10 && cells.every((cell) => /^\p{L}/u.test(cell));
  return isFirst && (ROW_NAME.test(name) || isText) && new Set(cells).size === cells.length;
}

function defaultCovariates(columns: Column[], response: Column, notes: string[]): Column[] {
  return columns.filter((column, j) => {
    if (column === response) return false;
    if (isRowNames(column, j === 0)) {
      notes.push(`Column ${j + 1} (${describe(column.name)}) holds row names, and was left out.`);
      return false;
    }
    if (countsRows(column)) {
      notes.push(
        `${describe(column.name)} counts the rows. If it is no covariate, give --covariates.`,
      );
    }
    if (column.name !== "") return Boolean(findColumn(columns, column.name));
    if (column.cells.some(Boolean)) {
      refuse(`Column ${j + 1} has no name. Name it, or choose columns with --covariates.`);
    }
    return false;
  });
}

/** The rows that have a value in every one of these columns. */
function completeRows(columns: Column[], lines: number[], notes: string[]): number[] {
  const rows = lines.map((_, row) => row);
  const isComplete = rows.map((row) => !columns.some(({ cells }) => isMissing(cells[row])));
  const dropped = lines.filter((_, row) => !isComplete[row]);
  if (dropped.length === lines.length) {
    const empty = columns.find(({ cells }) => cells.every(isMissing));
    const cause = empty
      ? `the column ${describe(empty.name)} is empty`
      : "each has a missing value";
    refuse(`No row can be used: ${cause}. Choose other columns with --covariates.`);
  }
  if (dropped.length > 0) {
    const where = `line ${dropped.slice(0, 5).join(", ")}${dropped.length > 5 ? ", …" : ""}`;
    const gappy = columns
      .filter(({ cells }) => cells.some(isMissing))
      .map(({ name }) => describe(name));
    const among = gappy.length > 3 ? `${gappy.length} columns` : gappy.join(", ");
    notes.push(
      `Dropped ${dropped.length} of ${lines.length} rows for missing values in ${among} (${where}).`,
    );
  }
  return rows.filter((row) => isComplete[row]);
}

/** `notes` is filled as the reading goes, so that it can explain a failure too. */
export function readRegression(
  bytes: Uint8Array,
  request: RegressionRequest,
  notes: string[] = [],
): RegressionData {
  const table = readTable(decode(bytes, notes, request.encoding), notes, request.response);
  const find = (name: string) => findColumn(table.columns, name);
  const response = find(request.response);
  const chosen = request.covariates?.map(find) ?? defaultCovariates(table.columns, response, notes);
  if (chosen.includes(response))
    refuse(`The response ${describe(response.name)} cannot be a covariate too.`);
  withinLimit("The number of covariates", chosen.length, LIMITS.denseDimension);
  const categorical = request.categorical?.map(find) ?? [];

  const rows = completeRows([response, ...chosen], table.lines, notes);
  const kept = ({ name, cells }: Column) => ({ name, cells: rows.map((row) => cells[row]) });
  const lines = rows.map((row) => table.lines[row]);
  const context = { lines, notes, given: request.decimal, usual: tableMark(table) };
  const y = readResponse(kept(response), request.positive, context);
  const covariates: Covariate[] = [];
  for (const column of chosen) {
    covariates.push(...readCovariate(kept(column), categorical.includes(column), context));
    withinLimit("The number of coefficients", covariates.length, LIMITS.denseDimension);
    withinLimit("Rows times coefficients", rows.length * covariates.length, LIMITS.cells);
  }
  const x = rows.map((_, i) => covariates.map(({ values }) => values[i]));
  return { x, y, names: covariates.map(({ name }) => name), notes };
}
