// A regression's rows as counts of successes and trials, and the merging of rows that repeat.

import { traitsOf } from "./kinds.js";
import type { Model } from "./model.js";

export interface Rows {
  /** The design matrix, row by row. */
  values: number[];
  columns: number;
  successes: number[];
  /** Absent when each row is one observation. */
  trials?: number[];
}

/** A row of counts costs up to twice a plain one, in a method that needs the log density. */
const MOST_DISTINCT_SHARE = 0.5;
/** The kernel takes this many rows at a time, so fewer cost no less. */
const PANEL_ROWS = 16;

/** The first two fields of the model's record. Counts go in the second, the trials last. */
export function rowFields({ values, successes, trials }: Rows): number[][] {
  return [values, trials ? successes.concat(trials) : successes];
}

export function hasCounts({ kind, data, dimension }: Model): boolean {
  return kind === "logistic" && data[1].length * dimension > data[0].length;
}

export function rowsOf(model: Model): Rows {
  const [values, y] = model.data;
  const columns = model.dimension;
  if (!hasCounts(model)) return { values, columns, successes: y };
  const rows = y.length / 2;
  return { values, columns, successes: y.slice(0, rows), trials: y.slice(rows) };
}

const hashed = new Float64Array(1);
const words = new Int32Array(hashed.buffer);

function hashRow(values: number[], start: number, columns: number): number {
  let hash = 0;
  for (let at = start; at < start + columns; at++) {
    // Adding 0 turns −0 into 0, as JSON does.
    hashed[0] = values[at] + 0;
    hash = Math.imul(hash ^ words[0], 0x9e3779b1) ^ words[1];
    hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
  }
  return hash ^ (hash >>> 16);
}

function isSameRow(values: number[], a: number, b: number, columns: number): boolean {
  for (let j = 0; j < columns; j++) if (values[a + j] !== values[b + j]) return false;
  return true;
}

/** The distinct rows in the order of their first appearance, or null if there are over `most`. */
function distinctRows({ values, columns, successes, trials }: Rows, most: number): Rows | null {
  // An open-addressed table of places in the lists below, counted from 1. It stays half empty.
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * most + 2)));
  const mask = slots.length - 1;
  const starts: number[] = [];
  const sums = { successes: [] as number[], trials: [] as number[] };
  for (let i = 0, start = 0; i < successes.length; i++, start += columns) {
    let slot = hashRow(values, start, columns) & mask;
    while (slots[slot] && !isSameRow(values, start, starts[slots[slot] - 1], columns)) {
      slot = (slot + 1) & mask;
    }
    if (!slots[slot]) {
      if (starts.length >= most) return null;
      slots[slot] = starts.push(start);
      sums.successes.push(0);
      sums.trials.push(0);
    }
    sums.successes[slots[slot] - 1] += successes[i];
    sums.trials[slots[slot] - 1] += trials ? trials[i] : 1;
  }
  const distinct: number[] = [];
  for (const start of starts) for (let j = 0; j < columns; j++) distinct.push(values[start + j]);
  return { values: distinct, columns, ...sums };
}

function withRows(model: Model, rows: Rows): Model {
  return { ...model, data: [...rowFields(rows), model.data[2]] };
}

/** The same density, with a row of counts for each distinct row. Other models stay as they are. */
export function mergeRows(model: Model): Model {
  if (!traitsOf(model).isRegression) return model;
  const rows = rowsOf(model);
  return withRows(model, distinctRows(rows, rows.successes.length)!);
}

/** Null where the model runs as fast as it is. */
export function mergeRowsIfWorthwhile(model: Model): Model | null {
  if (hasCounts(model)) return mergeRows(model);
  if (!traitsOf(model).isRegression || model.data[1].length <= PANEL_ROWS) return null;
  const rows = distinctRows(rowsOf(model), MOST_DISTINCT_SHARE * model.data[1].length);
  return rows && withRows(model, rows);
}
