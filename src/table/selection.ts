// Chooses the columns and the rows that a regression uses, and says what it leaves out.

import { describe } from "../base/check.js";
import { markOf, type Marks } from "./columns.js";
import { restatesCounts, type Counts } from "./counts.js";
import { refuse } from "./decode.js";
import { countsRows, isIdentifier, isNamedAsCode, isRowNames } from "./labels.js";
import { findColumn, fold } from "./names.js";
import { isMissing, isNumber, parseNumber, type DecimalMark } from "./numbers.js";
import { pickRows, type Column, type Table } from "./table.js";

export interface Roles {
  /** The response, and then the columns of counts. */
  outcome: Column[];
  counts?: Counts;
  marks: Marks;
  /** The user's choice. */
  covariates?: Column[];
  /** Columns that are covariates even if they look like identifiers. */
  wanted: Column[];
}

export interface Selection {
  covariates: Column[];
  rows: number[];
}

const LEFT_OUT = "and was left out.";

/** Whether these rows hold no two different values. */
function isConstant(column: Column, rows: number[], { marks, wanted }: Roles): boolean {
  const { cells } = column;
  const first = cells[rows.find((row) => !isMissing(cells[row])) ?? rows[0]];
  const differs = (mark?: DecimalMark) =>
    rows.some((row) => {
      const cell = cells[row];
      if (cell === first || isMissing(cell) || fold(cell) === fold(first)) return false;
      return !mark || parseNumber(cell, mark) !== parseNumber(first, mark);
    });
  if (wanted.includes(column) || !isNumber(first)) return !differs();
  // 1 and 1.000 are one value or two, as the decimal mark has it.
  const [byPoint, byComma] = [differs("."), differs(",")];
  if (byPoint === byComma) return !byPoint;
  const mark = markOf(pickRows(column, rows), marks);
  return mark !== undefined && !differs(mark);
}

/** Why a column that no flag names is no covariate, if it is none. */
function objection(column: Column, j: number, { counts, wanted }: Roles): string | undefined {
  const name = describe(column.name);
  const hasGroups = counts?.observations.some((count) => count > 1) ?? false;
  if (isRowNames(column, j === 0, hasGroups)) {
    return `Column ${j + 1} (${name}) holds row names, ${LEFT_OUT}`;
  }
  if (wanted.includes(column)) return undefined;
  const remedy = "To use it, name it in --covariates.";
  if (isIdentifier(column, hasGroups))
    return `The column ${name} holds identifiers, ${LEFT_OUT} ${remedy}`;
  if (counts && restatesCounts(column, counts)) {
    return `The column ${name} follows from the counts, ${LEFT_OUT} ${remedy}`;
  }
  return undefined;
}

/** The columns that hold data, beside the outcome. */
export function dataColumns({ columns }: Table, roles: Roles, notes: string[] = []): Column[] {
  return columns.filter((column, j) => {
    if (roles.outcome.includes(column)) return false;
    const note = objection(column, j, roles);
    if (note) notes.push(note);
    return !note && (column.name !== "" || column.cells.some(Boolean));
  });
}

function defaultCovariates(table: Table, roles: Roles, notes: string[]): Column[] {
  const chosen = dataColumns(table, roles, notes);
  for (const column of chosen) {
    const name = describe(column.name);
    if (column.name === "") {
      const place = table.columns.indexOf(column) + 1;
      refuse(`Column ${place} has no name. Name it, or choose columns with --covariates.`);
    }
    // This refuses a name that two columns share.
    findColumn(table.columns, column.name);
    if (countsRows(column)) {
      notes.push(`${name} counts the rows. If it is no covariate, give --covariates.`);
    } else if (
      !roles.wanted.includes(column) &&
      isNamedAsCode(column) &&
      isNumber(column.cells[0])
    ) {
      notes.push(`${name} is read as an amount. If it holds codes, give --categorical ${name}.`);
    }
  }
  return chosen;
}

function completeRows(columns: Column[], rows: number[]): number[] {
  const complete = rows.filter((row) => !columns.some(({ cells }) => isMissing(cells[row])));
  if (complete.length > 0) return complete;
  const empty = columns.find(({ cells }) => rows.every((row) => isMissing(cells[row])));
  const cause = empty ? `the column ${describe(empty.name)} is empty` : "each has a missing value";
  refuse(`No row can be used: ${cause}. Choose other columns with --covariates.`);
}

function noteDropped(table: Table, columns: Column[], all: number[], notes: string[]): void {
  const lacks = ({ cells }: Column, row: number) => isMissing(cells[row]);
  const dropped = all.filter((row) => columns.some((column) => lacks(column, row)));
  const lines = dropped.slice(0, 5).map((row) => table.lines[row]);
  const where = `line ${lines.join(", ")}${dropped.length > 5 ? ", …" : ""}`;
  const gappy = columns
    .filter((column) => dropped.some((row) => lacks(column, row)))
    .map(({ name }) => describe(name));
  const among = gappy.length > 3 ? `${gappy.length} columns` : gappy.join(", ");
  notes.push(
    `Dropped ${dropped.length} of ${table.lines.length} rows for missing values in ${among} (${where}).`,
  );
}

/** The covariates that vary, and the rows that hold an observation and have all its values. */
export function select(table: Table, roles: Roles, notes: string[]): Selection {
  const all = table.lines.map((_, i) => i).filter((i) => roles.counts?.observations[i] !== 0);
  const varying = (columns: Column[], rows: number[]) =>
    columns.filter((column) => {
      if (!isConstant(column, rows, roles)) return true;
      const isEmpty = rows.every((row) => isMissing(column.cells[row]));
      const fault = `The column ${describe(column.name)} is ${isEmpty ? "empty" : "constant"}`;
      if (roles.covariates)
        refuse(`${fault} in the rows that are used. Take it out of --covariates.`);
      notes.push(`${fault}${rows === all ? "" : " in the rows that are used"}, ${LEFT_OUT}`);
      return false;
    });
  // A column that is left out must cost no rows, so the rows are chosen anew without it.
  let covariates = varying(roles.covariates ?? defaultCovariates(table, roles, notes), all);
  for (;;) {
    const used = [...roles.outcome, ...covariates];
    const rows = completeRows(used, all);
    if (rows.length === all.length) return { covariates, rows };
    const left = varying(covariates, rows);
    if (left.length === covariates.length) {
      noteDropped(table, used, all, notes);
      return { covariates, rows };
    }
    covariates = left;
  }
}
