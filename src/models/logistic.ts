// Bayesian logistic regression: checks the table, and writes the prior as exp(−|Bβ|²/2).

import * as check from "../check.js";
import { LangevinError } from "../errors.js";
import { LIMITS } from "../limits.js";
import { cholesky, transpose, zeros, type Matrix } from "../math/matrix.js";
import { defaultNames, type Model } from "./model.js";

export interface LogisticOptions {
  /** One row of covariates for each observation, with no column of ones. */
  x: ArrayLike<ArrayLike<number>>;
  /** 0 or 1 (or false or true) for each observation. */
  y: ArrayLike<number | boolean>;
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

const SCALED_PRIOR_SD = 2.5;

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

function readResponse(y: unknown, rows: number): number[] {
  const response = Array.from(check.list("y, like x,", y, rows), (value, i) =>
    value === 0 || value === 1 || typeof value === "boolean"
      ? Number(value)
      : badData(`The response y must be 0 or 1, but y[${i}] is ${check.describe(value)}.`),
  );
  if (response.every((value) => value === response[0])) {
    badData(`The response y is ${response[0]} in every row. It needs both 0s and 1s.`);
  }
  return response;
}

/** The mean and the sample standard deviation of a column. */
function spread({ values, rows, names }: Design, column: number): { mean: number; sd: number } {
  const first = values[column];
  let sum = 0;
  for (let at = column; at < values.length; at += names.length) sum += values[at] - first;
  const mean = first + sum / rows;
  let squares = 0;
  for (let at = column; at < values.length; at += names.length) squares += (values[at] - mean) ** 2;
  return { mean, sd: Math.sqrt(squares / (rows - 1)) };
}

function paperPrior({ values, rows, names }: Design): Matrix {
  const size = names.length;
  const gram = zeros(size, size);
  for (let at = 0; at < values.length; at += size) {
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) gram[i][j] += (values[at + i] * values[at + j]) / rows;
    }
  }
  const factor = cholesky(gram);
  if (!factor || factor.some((row, i) => row[i] * row[i] < 1e-13 * gram[i][i])) {
    badData(
      'The "paper" prior is improper here, because some covariates are combinations of others. ' +
        'Remove those, or use the "scaled" prior.',
    );
  }
  return transpose(factor);
}

function priorFactor(design: Design, prior: LogisticOptions["prior"] = "scaled"): Matrix {
  const spreads = design.names.map((_, column) => spread(design, column));
  spreads.forEach(({ sd }, column) => {
    if (sd > 0 || (design.intercept && column === 0)) return;
    badData(
      `The covariate ${check.describe(design.names[column])} is constant. ` +
        "Remove it: the intercept is the constant term.",
    );
  });
  if (prior === "paper") return paperPrior(design);

  const factor = zeros(spreads.length, spreads.length);
  if (prior === "scaled") {
    spreads.forEach(({ mean, sd }, column) => {
      factor[column][column] = sd / SCALED_PRIOR_SD;
      if (design.intercept) factor[0][column] = mean / SCALED_PRIOR_SD;
    });
  } else {
    if (typeof prior !== "object") check.mustBe("prior", '"scaled", "paper" or { sd }', prior);
    const sd = check.positive("prior.sd", check.object("prior", prior, ["sd"]).sd);
    factor.forEach((row, i) => (row[i] = 1 / sd));
  }
  return factor;
}

/** The posterior of the coefficients β, where P(y = 1) = 1 / (1 + exp(−x·β)). */
export function logisticRegression(options: LogisticOptions): Model {
  check.object("logisticRegression's argument", options, ["x", "y", "names", "intercept", "prior"]);
  const design = readDesign(options);
  const response = readResponse(options.y, design.rows);
  const prior = priorFactor(design, options.prior).flatMap((row) => Array.from(row));
  const { names, values } = design;
  return { kind: "logistic", dimension: names.length, names, data: [values, response, prior] };
}
