// The columns of a table of counts: weights, and successes with their trials or failures.

import { describe } from "../base/check.js";
import { readNumbers, type Marks } from "./columns.js";
import { refuse } from "./decode.js";
import { isMissing } from "./numbers.js";
import { place, type Column } from "./table.js";

export type CountColumns = Partial<Record<"weights" | "trials" | "failures", Column>>;

/** Each list has a number for every row of the table, which is NaN where a cell is missing. */
export interface Counts {
  weights?: number[];
  successes?: number[];
  trials?: number[];
  /** The rows of the expanded table that each row stands for. */
  observations: number[];
}

function readCount(column: Column, marks: Marks): number[] {
  const values = readNumbers(column, marks);
  const row = values.findIndex(
    (value, i) => !(Number.isInteger(value) && value >= 0) && !isMissing(column.cells[i]),
  );
  if (row < 0) return values;
  refuse(`${place(column, row)} is not a count. It must be a whole number, 0 or more.`);
}

function readTrials(response: Column, given: CountColumns, marks: Marks): Partial<Counts> {
  const other = given.trials ?? given.failures;
  if (!other) return {};
  const [successes, others] = [response, other].map((column) => readCount(column, marks));
  if (given.failures) return { successes, trials: others.map((count, i) => count + successes[i]) };
  const row = successes.findIndex((count, i) => count > others[i]);
  if (row < 0) return { successes, trials: others };
  refuse(
    `${place(response, row)} is more successes than the ${others[row]} trials in ` +
      `${describe(other.name)}. Correct it, or give --failures if that column counts the failures.`,
  );
}

/** Undefined for a table with one observation in each row. */
export function readCounts(
  response: Column,
  given: CountColumns,
  marks: Marks,
): Counts | undefined {
  const weights = given.weights && readCount(given.weights, marks);
  const { successes, trials } = readTrials(response, given, marks);
  if (!weights && !trials) return undefined;
  const observations = response.cells.map((_, i) => {
    const [weight, size] = [weights?.[i] ?? 1, trials?.[i] ?? 1];
    return weight === 0 || size === 0 ? 0 : weight * size;
  });
  if (observations.every((count) => count === 0)) refuse("No row can be used: every count is 0.");
  return { weights, successes, trials, observations };
}

/** Whether a column is the failures, the trials or the share of successes, written out again. */
export function restatesCounts({ cells }: Column, { successes, trials }: Counts): boolean {
  if (!successes || !trials) return false;
  const rows = trials.flatMap((count, i) => (count > 0 && successes[i] >= 0 ? i : []));
  const matches = (i: number, value: number, isRounded: boolean) => {
    const [whole, decimals = ""] = cells[i].replace(/\s?%$/, "").split(/[.,]/);
    const slack = isRounded ? 0.51 / 10 ** Math.min(decimals.length, 9) : 0;
    return isMissing(cells[i]) || Math.abs(Number(`${whole}.${decimals}`) - value) <= slack;
  };
  // Any column of 0s and 1s might pass for a share that is rounded to whole numbers.
  const hasDecimals = cells.some((cell) => /[.,]/.test(cell));
  const forms = [
    (i: number) => matches(i, trials[i], false),
    (i: number) => matches(i, trials[i] - successes[i], false),
    (i: number) => matches(i, successes[i] / trials[i], hasDecimals),
    (i: number) => matches(i, (100 * successes[i]) / trials[i], true),
  ];
  return rows.length > 2 && forms.some((form) => rows.every(form));
}
