// Bayesian logistic regression: checks the table, and makes the model's record.

import * as check from "../base/check.js";
import { LangevinError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { diagonalMatrix, type Matrix } from "../math/matrix.js";
import { columnSpreads, observations, paperPrior, scaledPrior } from "./logistic-prior.js";
import { rowFields, type Rows } from "./logistic-rows.js";
import { defaultNames, type Model } from "./model.js";

export interface LogisticOptions {
  /** One row of covariates for each observation, with no column of ones. */
  x: ArrayLike<ArrayLike<number>>;
  /** 0 or 1 (or false or true) for each observation. With `trials`, the number of successes. */
  y: ArrayLike<number | boolean>;
  /** How many times each row occurs. A row of 0 adds nothing. */
  weights?: ArrayLike<number>;
  /** The number of trials in each row. */
  trials?: ArrayLike<number>;
  /** The covariates' names. */
  names?: string[];
  /** Whether to add an intercept, which comes first. Default true. */
  intercept?: boolean;
  /**
   * "scaled" (the default): Normal(0, 2.5) on the coefficients of standardised covariates, and on
   * the intercept at their means. "paper": precision XᵀX/n. { sd }: independent Normal(0, sd).
   */
  prior?: "scaled" | "paper" | { sd: number };
}

/** The design matrix, row by row, with the intercept's column if there is one. */
interface Design {
  values: number[];
  rows: number;
  names: string[];
  intercept: boolean;
}

const KEYS = ["x", "y", "weights", "trials", "names", "intercept", "prior"];

function badData(message: string): never {
  throw new LangevinError("invalid-data", message);
}

function readDesign({ x, names, intercept = true }: LogisticOptions): Design {
  const rows = check.list("x", x).length;
  if (rows === 0) check.invalid("x has no rows.");
  const covariates = check.list("x[0]", x[0]).length;
  const columns = covariates + Number(check.boolean("intercept", intercept));
  if (columns === 0) check.invalid("x has no columns; add a covariate or keep the intercept.");
  check.withinLimit("The number of coefficients", columns, LIMITS.denseDimension);
  check.withinLimit("Rows times coefficients", rows * columns, LIMITS.cells);
  const labels = names ? check.strings("names", names, covariates) : defaultNames(covariates);

  const values: number[] = [];
  for (let i = 0; i < rows; i++) {
    const row = check.list(`x[${i}], like x[0],`, x[i], covariates) as ArrayLike<number>;
    if (intercept) values.push(1);
    for (let j = 0; j < covariates; j++) {
      if (!Number.isFinite(row[j])) check.finite(`x[${i}][${j}] (${labels[j]})`, row[j]);
      values.push(row[j]);
    }
  }
  return { values, rows, names: intercept ? ["intercept", ...labels] : labels, intercept };
}

function readCounts(name: string, counts: unknown, rows: number): number[] {
  return Array.from(check.list(`${name}, like x,`, counts, rows), (value, i) =>
    Number.isInteger(value) && Number(value) >= 0
      ? Number(value)
      : badData(`${name}[${i}] must be a whole number, 0 or more, not ${check.describe(value)}.`),
  );
}

function readResponse(y: unknown, rows: number, trials?: number[]): number[] {
  return Array.from(check.list("y, like x,", y, rows), (value, i) => {
    const count = (typeof value === "boolean" ? Number(value) : value) as number;
    if (Number.isInteger(count) && count >= 0 && count <= (trials?.[i] ?? 1)) return count;
    const found = `y[${i}] is ${check.describe(value)}`;
    badData(
      trials
        ? `The successes must be a whole number from 0 to trials[${i}] (${trials[i]}), but ${found}.`
        : `The response y must be 0 or 1, but ${found}. For counts of successes, give trials.`,
    );
  });
}

/** The rows that hold any observation. */
function readRows({ values, rows, names }: Design, options: LogisticOptions): Rows {
  const [weights, trials] = (["weights", "trials"] as const).map((key) =>
    options[key] === undefined ? undefined : readCounts(key, options[key], rows),
  );
  const y = readResponse(options.y, rows, trials);
  const columns = names.length;
  if (!weights && !trials) return { values, columns, successes: y };
  const counted: Required<Rows> = { values: [], columns, successes: [], trials: [] };
  for (let i = 0; i < rows; i++) {
    const weight = weights?.[i] ?? 1;
    const count = weight * (trials?.[i] ?? 1);
    if (count === 0) continue;
    for (let j = 0; j < columns; j++) counted.values.push(values[i * columns + j]);
    counted.successes.push(weight * y[i]);
    counted.trials.push(count);
  }
  if (counted.trials.length === 0) badData("There are no observations: every row's count is 0.");
  check.withinLimit("The sum of the counts", observations(counted), LIMITS.observations);
  return counted;
}

function priorFactor(
  rows: Rows,
  { names, intercept }: Design,
  prior: LogisticOptions["prior"] = "scaled",
): Matrix {
  const spreads = columnSpreads(rows);
  spreads.forEach(({ sd }, column) => {
    if (sd > 0 || (intercept && column === 0)) return;
    badData(
      `The covariate ${check.describe(names[column])} is constant. ` +
        "Remove it: the intercept is the constant term.",
    );
  });
  if (prior === "paper") return paperPrior(rows);
  if (prior === "scaled") return scaledPrior(spreads, intercept);
  if (typeof prior !== "object") check.mustBe("prior", '"scaled", "paper" or { sd }', prior);
  const sd = check.positive("prior.sd", check.object("prior", prior, ["sd"]).sd);
  return diagonalMatrix(new Float64Array(names.length).fill(1 / sd));
}

/** The posterior of the coefficients β, where P(y = 1) = 1 / (1 + exp(−x·β)). */
export function logisticRegression(options: LogisticOptions): Model {
  check.object("logisticRegression's argument", options, KEYS);
  const design = readDesign(options);
  const rows = readRows(design, options);
  const prior = priorFactor(rows, design, options.prior).flatMap((row) => Array.from(row));
  const { names } = design;
  return { kind: "logistic", dimension: names.length, names, data: [...rowFields(rows), prior] };
}
