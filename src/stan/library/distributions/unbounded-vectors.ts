// The chapter "Distributions over Unbounded Vectors", but for the dynamic linear model.

import { requireSize, notePrior, spend } from "../../effects.js";
import { log, log1p } from "../../graph/functions.js";
import { or, select } from "../../graph/logic.js";
import { add, div, dot, isKnown, mul, neg, sub, sum, type Real } from "../../graph/real.js";
import { LOG_ROOT_TWO_PI, logStudentPeak } from "../../graph/special.js";
import { matrix, times, type Library, type Tensor, type Value } from "../../values.js";
import { finite, notNaN } from "../checks.js";
import { isInfinite } from "../infinities.js";
import { product, solveLower, transpose } from "../linear-algebra.js";
import {
  asFactor,
  asLowerTriangle,
  asMatrix,
  checkEach,
  eachRow,
  positiveFinite,
} from "./arguments.js";
import { vectors, type Column, type Factoring } from "./arguments.js";
import { logDiagonal, sumOfSquares } from "./terms.js";

/** The pilot is told of the coordinates of a variate up to this size. */
const LARGEST_NOTED = 6;

type Vectors = Column<Real[]>;

/** Vectors that go with a matrix of this size. */
export function sized(name: string, value: Value, size: number, check = finite): Vectors {
  return vectors(name, value, (_, entries) => {
    requireSize(`the size of ${name}`, entries.length, "the size of the matrix", size);
    checkEach(name, entries, check);
  });
}

/** An infinite variate has a density of zero, and is no error. */
function unlessInfinite(y: Vectors, logDensity: () => Real): Real {
  let truth: Real = 0;
  for (const entries of y.items) for (const x of entries) truth = or(truth, isInfinite(x));
  return truth === 1 ? -Infinity : select(truth, -Infinity, logDensity());
}

function columnsOf(size: number, columns: Real[][]): Tensor {
  return matrix(size, columns.length, (i, j) => columns[j][i]);
}

/** y − mu, a column for each observation. */
function residuals(y: Vectors, mu: Vectors, size: number): Tensor {
  const columns: Real[][] = [];
  eachRow<[Real[], Real[]]>([y, mu], (a, b) => columns.push(a.map((x, i) => sub(x, b[i]))));
  return columnsOf(size, columns);
}

/** As many vectors as coordinates, with the same sum of outer products, by Givens rotations. */
function rotated(rows: number[][], size: number): number[][] {
  spend((rows.length * size * size) / 4);
  const kept = times(size, () => new Array<number>(size).fill(0));
  for (const row of rows) {
    kept.forEach((pivot, i) => {
      const length = Math.sqrt(pivot[i] * pivot[i] + row[i] * row[i]);
      if (length === 0) return;
      const [cosine, sine] = [pivot[i] / length, row[i] / length];
      for (let j = i; j < size; j++) {
        const turned = cosine * pivot[j] + sine * row[j];
        row[j] = cosine * row[j] - sine * pivot[j];
        pivot[j] = turned;
      }
    });
  }
  return kept;
}

/**
 * The number of observations, and columns with the residuals' sum of outer products. Many data
 * about one mean need only their own mean and scatter.
 */
function scatter(y: Vectors, mu: Vectors, size: number): [number, Tensor] {
  const count = y.items.length;
  if (!mu.isSingle || count <= size + 1 || !y.items.every((each) => each.every(isKnown))) {
    const all = residuals(y, mu, size);
    return [all.columns, all];
  }
  const data = y.items as number[][];
  const mean = times(size, (i) => data.reduce((total, each) => total + each[i], 0) / count);
  const centred = data.map((each) => each.map((x, i) => x - mean[i]));
  const offset = mean.map((x, i) => mul(Math.sqrt(count), sub(x, mu.items[0][i])));
  return [count, columnsOf(size, [offset, ...rotated(centred, size)])];
}

/** The log density of `count` normal vectors, from their standardised residuals. */
export function normalTotal(white: Tensor, count: number, logWidth: Real): Real {
  const constant = -count * white.rows * LOG_ROOT_TWO_PI;
  return sum([sumOfSquares(white.entries), logWidth, constant], [-0.5, -count, 1]);
}

/** Each coordinate has a normal density, given the ones before it. */
function noteCoordinates(y: Vectors, mu: Vectors, factor: Tensor, white: Tensor): void {
  if (factor.rows > LARGEST_NOTED || y.items.every((each) => each.every(isKnown))) return;
  let observation = 0;
  eachRow<[Real[], Real[]]>([y, mu], (variate, mean) => {
    const z = white.column(observation++);
    variate.forEach((x, i) =>
      notePrior(x, add(mean[i], dot(z.slice(0, i), factor.row(i))), factor.at(i, i)),
    );
  });
}

function multiNormal(name: string, factoring: Factoring) {
  return (variate: Value, location: Value, spread: Tensor): Real => {
    const factor = factoring(name, spread);
    const [y, mu] = [sized("y", variate, factor.rows, notNaN), sized("mu", location, factor.rows)];
    return unlessInfinite(y, () => {
      const [count, columns] = scatter(y, mu, factor.rows);
      const white = solveLower(factor, columns);
      noteCoordinates(y, mu, factor, white);
      return normalTotal(white, count, sum(logDiagonal(factor)));
    });
  };
}

function multiNormalPrecision(variate: Value, location: Value, precision: Tensor): Real {
  const factor = asMatrix("Omega", precision);
  const size = factor.rows;
  const [y, mu] = [sized("y", variate, size, notNaN), sized("mu", location, size)];
  return unlessInfinite(y, () => {
    const [count, columns] = scatter(y, mu, size);
    return normalTotal(product(transpose(factor), columns), count, neg(sum(logDiagonal(factor))));
  });
}

function multiGaussianProcess(name: string, factoring: Factoring) {
  return (y: Tensor, kernel: Tensor, w: Tensor): Real => {
    requireSize("the rows of y", y.rows, "the size of w", w.rows);
    requireSize("the columns of y", y.columns, `the size of ${name}`, kernel.rows);
    checkEach("y", y, finite);
    checkEach("w", w, positiveFinite);
    const factor = factoring(name, kernel);
    const white = solveLower(factor, transpose(y));
    const logPeak = sub(-y.columns * LOG_ROOT_TWO_PI, sum(logDiagonal(factor)));
    const rows = w.entries.map((weight, i) =>
      sum(
        [mul(weight, sumOfSquares(white.column(i))), log(weight), logPeak],
        [-0.5, y.columns / 2, 1],
      ),
    );
    return sum(rows);
  };
}

function multiStudent(name: string, factoring: Factoring) {
  return (variate: Value, nu: Real, location: Value, spread: Tensor): Real => {
    positiveFinite("nu", nu);
    const factor = factoring(name, spread);
    const size = factor.rows;
    const [y, mu] = [sized("y", variate, size, notNaN), sized("mu", location, size)];
    return unlessInfinite(y, () => {
      const white = solveLower(factor, residuals(y, mu, size));
      const falls = times(white.columns, (j) => log1p(div(sumOfSquares(white.column(j)), nu)));
      const logPeak = sub(logStudentPeak(nu, size), sum(logDiagonal(factor)));
      return sum([mul(add(nu, size), sum(falls)), logPeak], [-0.5, white.columns]);
    });
  };
}

export const UNBOUNDED_VECTORS: Library = {
  multi_normal_lpdf: multiNormal("Sigma", asMatrix),
  multi_normal_prec_lpdf: multiNormalPrecision,
  // Stan asks that L be triangular only where y or mu is an array.
  multi_normal_cholesky_lpdf: (y: Value, mu: Value, L: Tensor) =>
    multiNormal("L", [y, mu].some(Array.isArray) ? asFactor : asLowerTriangle)(y, mu, L),
  multi_gp_lpdf: multiGaussianProcess("Sigma", asMatrix),
  multi_gp_cholesky_lpdf: multiGaussianProcess("L", asFactor),
  multi_student_t_lpdf: multiStudent("Sigma", asMatrix),
  multi_student_t_cholesky_lpdf: multiStudent("L", asFactor),
};
