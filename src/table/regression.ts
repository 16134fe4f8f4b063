// From a table file to the data of a logistic regression.

import { describe, invalid, withinLimit } from "../base/check.js";
import { LIMITS } from "../base/limits.js";
import { withCommas } from "../base/numerals.js";
import { sum } from "../math/vector.js";
import { countNotes, trialsAdvice } from "./count-hints.js";
import { readCounts, type CountColumns } from "./counts.js";
import { readCategories, readCovariate, type Covariate } from "./covariates.js";
import { decode, refuse } from "./decode.js";
import { columnsNamed, findColumn, rejoinNames } from "./names.js";
import { tableMark, type DecimalMark } from "./numbers.js";
import { readResponse } from "./response.js";
import { dataColumns, select, type Roles } from "./selection.js";
import { pickRows, readTable, type Column } from "./table.js";

export interface RegressionRequest {
  response: string;
  /** Default: every other column, but for row names, identifiers and constants. */
  covariates?: string[];
  categorical?: string[];
  /** Each is COLUMN=VALUE: the category that the column's effects are relative to. */
  reference?: string[];
  positive?: string;
  /** The column that says how often each row occurs. */
  weights?: string;
  /** With one of these two columns, the response counts successes. */
  trials?: string;
  failures?: string;
  decimal?: DecimalMark;
  encoding?: string;
  /** Keeps identifiers and trusts every quotation mark, as the writer of an old checkpoint did. */
  literal?: boolean;
}

export interface RegressionData {
  x: number[][];
  y: number[];
  weights?: number[];
  trials?: number[];
  names: string[];
  /** What was dropped or decided, for the user to read. */
  notes: string[];
}

function checkRequest({ trials, failures, positive }: RegressionRequest): void {
  if (trials !== undefined && failures !== undefined) {
    invalid("Give --trials or --failures, not both.");
  }
  if (positive !== undefined && (trials ?? failures) !== undefined) {
    invalid("With --trials or --failures the response counts successes. Leave out --positive.");
  }
}

/** A name and a value may each hold an equals sign, so the first split that names a column is it. */
function findReferences(columns: Column[], pairs: string[] = []): Map<Column, string> {
  const references = new Map<Column, string>();
  for (const pair of pairs) {
    const signs = [...pair.matchAll(/=/g)].map(({ index }) => index);
    if (signs.length === 0) invalid(`--reference must be COLUMN=VALUE, not ${describe(pair)}.`);
    const at = signs.find((i) => columnsNamed(columns, pair.slice(0, i)).length > 0) ?? signs[0];
    const column = findColumn(columns, pair.slice(0, at));
    if (references.has(column)) invalid(`--reference is given twice for ${describe(column.name)}.`);
    references.set(column, pair.slice(at + 1));
  }
  return references;
}

/** A column can have one role only, and only a covariate can have a reference. */
function checkRoles({ outcome, covariates }: Roles, references: Map<Column, string>): void {
  const role = (column: Column) =>
    `${column === outcome[0] ? "The response" : "The column of counts"} ${describe(column.name)}`;
  outcome.forEach((column, i) => {
    if (outcome.indexOf(column) < i) refuse(`${role(column)} is named by two flags.`);
    if (covariates?.includes(column)) refuse(`${role(column)} cannot be a covariate too.`);
  });
  for (const column of references.keys()) {
    if (covariates ? covariates.includes(column) : !outcome.includes(column)) continue;
    const advice = column === outcome[0] ? " For the response, give --positive." : "";
    refuse(`--reference names ${describe(column.name)}, which is not a covariate.${advice}`);
  }
}

function designRows(covariates: Covariate[], rows: number): number[][] {
  return Array.from({ length: rows }, (_, row) => {
    const values: number[] = [];
    for (const covariate of covariates) covariate.appendTo(values, row);
    // A list that has grown holds spare room, which a million rows cannot afford.
    return values.slice();
  });
}

/** `notes` is filled as the reading goes, so that it can explain a failure too. */
export function readRegression(
  bytes: Uint8Array,
  request: RegressionRequest,
  notes: string[] = [],
): RegressionData {
  checkRequest(request);
  const text = decode(bytes, notes, request.encoding);
  const table = readTable(text, notes, {
    expected: [request.response],
    trustQuotes: request.literal,
  });
  const known = table.columns.map(({ name }) => name);
  const find = (name: string) => findColumn(table.columns, name);
  const findAll = (names?: string[]) => names && rejoinNames(names, known).map(find);
  const response = find(request.response);
  const countColumns: CountColumns = {};
  for (const key of ["weights", "trials", "failures"] as const) {
    if (request[key] !== undefined) countColumns[key] = find(request[key]);
  }
  const references = findReferences(table.columns, request.reference);
  const categorical = [...(findAll(request.categorical) ?? []), ...references.keys()];
  const marks = { given: request.decimal, usual: tableMark(table) };
  const roles: Roles = {
    marks,
    outcome: [response, ...Object.values(countColumns)],
    covariates: findAll(request.covariates),
    wanted: request.literal ? table.columns : categorical,
  };
  checkRoles(roles, references);
  const counts = (roles.counts = readCounts(response, countColumns, marks));

  const { covariates: chosen, rows } = select(table, roles, notes);
  withinLimit("The number of covariates", chosen.length, LIMITS.denseDimension);
  const pick = (values?: number[]) => values && rows.map((row) => values[row]);
  const context = { marks, notes, counts: pick(counts?.observations) };
  const { positive } = request;
  const advice = () => trialsAdvice(response, dataColumns(table, roles));
  const y =
    pick(counts?.successes) ?? readResponse(pickRows(response, rows), { positive, advice, notes });
  const names: string[] = [];
  const covariates = chosen.map((column) => {
    const covariate = categorical.includes(column)
      ? readCategories(pickRows(column, rows), context, references.get(column))
      : readCovariate(pickRows(column, rows), context);
    names.push(...covariate.names);
    withinLimit("The number of coefficients", names.length, LIMITS.denseDimension);
    withinLimit("Rows times coefficients", rows.length * names.length, LIMITS.cells);
    return covariate;
  });
  if (context.counts) {
    const [used, total] = [rows.length, sum(context.counts)].map(withCommas);
    notes.push(`${total} observations are counted in ${used} rows.`);
  } else {
    notes.push(...countNotes(response, dataColumns(table, roles), roles.covariates ?? []));
  }
  const x = designRows(covariates, rows.length);
  return { x, y, weights: pick(counts?.weights), trials: pick(counts?.trials), names, notes };
}
