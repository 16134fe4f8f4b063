// The inverses of the constraints' maps: from a valid value to its free parameters, in Stan's order.

import { packTriangle } from "../../graph/blocks.js";
import { log, sqrt } from "../../graph/functions.js";
import { add, div, mul, square, sub, type Real } from "../../graph/real.js";
import { matrix, type Tensor } from "../../values.js";
import { asMatrix } from "../distributions/arguments.js";
import { cholesky } from "../linear-algebra.js";
import type { ConstraintName } from "../transforms.js";
import { columnsOf, rowsOf } from "./containers.js";
import { runningSums } from "./reductions.js";
import { atanh } from "./trigonometry.js";

type Shorten = (values: Real[]) => Real[];

function logSteps(values: Real[]): Real[] {
  return values.slice(1).map((x, i) => log(sub(x, values[i])));
}

/** The coordinates on Helmert's basis, which ignore a constant added to every value. */
function contrasts(values: Real[]): Real[] {
  const totals = runningSums(values);
  return values.slice(1).map((x, i) => {
    const n = i + 1;
    return div(sub(totals[i], mul(n, x)), Math.sqrt(n * (n + 1)));
  });
}

const rolledContrasts: Shorten = (values) =>
  contrasts(values.slice(-1).concat(values.slice(0, -1)));
const logContrasts: Shorten = (values) => contrasts(values.map(log));

function eachColumn(a: Tensor, f: Shorten): Tensor {
  const columns = columnsOf(a).map(f);
  return matrix(a.rows - 1, a.columns, (i, j) => columns[j][i]);
}

function eachRow(a: Tensor, f: Shorten): Tensor {
  const rows = rowsOf(a).map(f);
  return matrix(a.rows, a.columns - 1, (i, j) => rows[i][j]);
}

function factorEntries(factor: Tensor): Real[] {
  return rowsOf(factor).flatMap((row, i) =>
    row.slice(0, i + 1).map((x, j) => (i === j ? log(x) : x)),
  );
}

/** For each row of a correlation matrix's factor, atanh of its partial correlations. */
function partialCorrelations(factor: Tensor): Real[][] {
  return rowsOf(factor).map((row, i) => {
    const free = new Array<Real>(i);
    // What is left of the row's length, summed from its end so that nothing cancels.
    let left = square(row[i]);
    for (let j = i - 1; j >= 0; j--) {
      left = add(left, square(row[j]));
      free[j] = atanh(div(row[j], sqrt(left)));
    }
    return free;
  });
}

export const UNCONSTRAIN: Record<ConstraintName, (value: Tensor) => Real[]> = {
  ordered: ({ entries }) => entries.slice(0, 1).concat(logSteps(entries)),
  positive_ordered: ({ entries }) => logSteps([0, ...entries]),
  simplex: ({ entries }) => logContrasts(entries),
  unit_vector: ({ entries }) => entries,
  sum_to_zero_vector: ({ entries }) => contrasts(entries),
  sum_to_zero_matrix: (a) => eachRow(eachColumn(a, rolledContrasts), rolledContrasts).entries,
  column_stochastic_matrix: (a) => eachColumn(a, logContrasts).entries,
  row_stochastic_matrix: (a) => eachRow(a, logContrasts).entries,
  cholesky_factor_cov: factorEntries,
  cov_matrix: (a) => factorEntries(asMatrix("x", a)),
  cholesky_factor_corr: (a) => partialCorrelations(a).flat(),
  corr_matrix(a) {
    const rows = partialCorrelations(cholesky("x", a));
    return packTriangle(a.rows - 1, (i, j) => rows[i + 1][j]);
  },
};
