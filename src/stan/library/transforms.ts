// Constraints: the maps from free parameters, in Stan's order, and the checks on other variables.

import { effects, requireThat, notePrior } from "../effects.js";
import { triangleLength } from "../graph/blocks.js";
import { exp, log, sigmoid, softmax, softplus, sqrt } from "../graph/functions.js";
import { atMost, equal, less, select } from "../graph/logic.js";
import { portable } from "../graph/portable.js";
import {
  add,
  asParameter,
  assume,
  div,
  dot,
  graph,
  isInput,
  isKnown,
  nodeOf,
} from "../graph/real.js";
import { mul, sub, sum, type Real } from "../graph/real.js";
import { matrix, times, type Tensor } from "../values.js";
import { requireNear, finite, ordered, positive, simplex } from "./checks.js";
import { isAt } from "./infinities.js";
import { cholesky, requireSquare } from "./linear-algebra.js";

/** The terms of a log Jacobian, which a map adds to. */
export type Jacobian = Real[];

/** A bound that is infinite is no bound, even if that depends on other parameters. */
export function constrainBetween(free: Real, lower: Real, upper: Real, jacobian: Jacobian): Real {
  const [noLower, noUpper] = [isAt(lower, -Infinity), isAt(upper, Infinity)];
  if (noLower !== 1 && noUpper !== 1)
    requireThat(less(0, sub(upper, lower)), "the lower bound", "below the upper", lower);
  const either = (isAbsent: Real, side: (isAbsent: boolean) => Mapped): Mapped => {
    if (isKnown(isAbsent)) return side(isAbsent === 1);
    const [a, b] = [side(true), side(false)];
    return { x: select(isAbsent, a.x, b.x), terms: [select(isAbsent, sum(a.terms), sum(b.terms))] };
  };
  const { x, terms } = either(noLower, (isOpenBelow) =>
    either(noUpper, (isOpenAbove) =>
      mapBetween(free, isOpenBelow ? undefined : lower, isOpenAbove ? undefined : upper),
    ),
  );
  jacobian.push(...terms);
  return x;
}

/** A distance or a share. That of a declared parameter is taken to be moderate. */
function partOf(map: (free: Real) => Real, free: Real): Real {
  return isInput(free) ? asParameter(map(free)) : map(free);
}

interface Mapped {
  x: Real;
  /** Of the log Jacobian. */
  terms: Real[];
}

function mapBetween(free: Real, lower?: Real, upper?: Real): Mapped {
  if (lower === undefined) {
    return upper === undefined
      ? { x: free, terms: [] }
      : { x: sub(upper, partOf(exp, free)), terms: [free] };
  }
  if (upper === undefined) return { x: add(lower, partOf(exp, free)), terms: [free] };
  const width = sub(upper, lower);
  const terms = [log(width), free, mul(-2, softplus(free))];
  return { x: add(lower, mul(width, partOf(sigmoid, free))), terms };
}

export function constrainAffine(free: Real, offset: Real, factor: Real, jacobian: Jacobian): Real {
  finite("the offset", offset);
  finite("the multiplier", factor);
  positive("the multiplier", factor);
  jacobian.push(log(factor));
  // Whoever declares these expects the free parameter to be of about unit width.
  notePrior(free, 0, 1);
  return add(offset, mul(factor, free));
}

/** A constraint on a whole vector (of one column) or matrix. */
export interface Constraint {
  freeCount(rows: number, columns: number): number;
  /** The entries, column by column. */
  constrain(free: Real[], rows: number, columns: number, jacobian: Jacobian): Real[];
  check(name: string, value: Tensor): void;
}

function increasing(first: Real, steps: Real[], jacobian: Jacobian): Real[] {
  const values = [first];
  for (const step of steps) {
    jacobian.push(step);
    values.push(add(values.at(-1)!, partOf(exp, step)));
  }
  return values;
}

/** One more value than it is given, summing to 0, on the orthonormal basis of Helmert. */
function sumToZero(free: Real[]): Real[] {
  const values = new Array<Real>(free.length + 1).fill(0);
  let later: Real = 0;
  for (let n = free.length; n > 0; n--) {
    const share = mul(free[n - 1], 1 / Math.sqrt(n * (n + 1)));
    values[n] = sub(later, mul(n, share));
    later = add(later, share);
  }
  values[0] = later;
  return values;
}

/** A matrix has that basis on each side, but with its first entry last. */
function sumToZeroRolled(free: Real[]): Real[] {
  const values = sumToZero(free);
  return values.slice(1).concat(values[0]);
}

function toSimplex(free: Real[], jacobian: Jacobian): Real[] {
  if (free.length > 1 && free.every(isInput))
    effects.simplexes.push(free.map((x) => graph.value[nodeOf(x)]));
  const values = softmax(sumToZero(free)).map((x) => assume(x, Number.MIN_VALUE, 1));
  assume(sum(values), 1, 1);
  jacobian.push(sum(values.map(log)), 0.5 * portable.log(values.length));
  return values;
}

/** Applies a map that adds one entry to each column, or to each row, of a matrix. */
function byColumn(free: Real[], rows: number, columns: number, f: (x: Real[]) => Real[]): Real[] {
  return times(columns, (j) => f(free.slice(j * (rows - 1), (j + 1) * (rows - 1)))).flat();
}

function byRow(free: Real[], rows: number, columns: number, f: (x: Real[]) => Real[]): Real[] {
  const mapped = times(rows, (i) => f(times(columns - 1, (j) => free[j * rows + i])));
  return matrix(rows, columns, (i, j) => mapped[i][j]).entries;
}

/** The rows of a factor with a positive diagonal, filled row by row. */
function factorRows(free: Real[], rows: number, columns: number): Real[][] {
  let next = 0;
  return times(rows, (i) =>
    times(Math.min(i + 1, columns), (j) => (i === j ? exp(free[next++]) : free[next++])),
  );
}

/**
 * The rows of a correlation matrix's factor, from the partial correlations tanh(free(i, j)).
 * `weight(i, j)` is the power of 1 − tanh² that an entry gives the Jacobian.
 */
function correlationRows(
  size: number,
  free: (i: number, j: number) => Real,
  weight: (i: number, j: number) => number,
  jacobian: Jacobian,
): Real[][] {
  return times(size, (i) => {
    let logLeft: Real = 0;
    const length = () => assume(exp(mul(0.5, logLeft)), Number.MIN_VALUE, 1);
    const row = times(i, (j) => {
      const twice = mul(2, free(i, j));
      const entry = mul(sub(mul(2, sigmoid(twice)), 1), length());
      const logRest = sum([2 * Math.LN2, twice, softplus(twice)], [1, 1, -2]);
      jacobian.push(mul(weight(i, j), logRest));
      logLeft = add(logLeft, logRest);
      return entry;
    });
    return [...row, length()];
  });
}

function fromRows(rows: Real[][], columns: number): Real[] {
  return matrix(rows.length, columns, (i, j) => rows[i][j] ?? 0).entries;
}

function gramEntry(rows: Real[][], i: number, j: number): Real {
  return dot(rows[Math.min(i, j)], rows[Math.max(i, j)]);
}

function checkFactor(name: string, factor: Tensor): void {
  requireThat(Number(factor.rows >= factor.columns), name, "at least as tall as it is wide");
  for (let j = 0; j < factor.columns; j++) {
    for (let i = 0; i < j; i++) requireThat(equal(factor.at(i, j), 0), name, "lower triangular");
    requireThat(less(0, factor.at(j, j)), name, "above 0 on its diagonal");
  }
}

function checkSumToZero(name: string, entries: Real[]): void {
  requireNear(name, sum(entries), 0, "of sum 0");
}

const rowsOf = (a: Tensor): Real[][] => times(a.rows, (i) => a.row(i));
const columnsOf = (a: Tensor): Real[][] => times(a.columns, (j) => a.column(j));

/** By the name of the declared type. */
export const CONSTRAINTS = {
  ordered: {
    freeCount: (rows) => rows,
    constrain: (free, rows, _, jacobian) =>
      rows ? increasing(free[0], free.slice(1), jacobian) : [],
    check: (name, { entries }) => ordered(name, entries),
  },
  positive_ordered: {
    freeCount: (rows) => rows,
    constrain: (free, _rows, _columns, jacobian) => increasing(0, free, jacobian).slice(1),
    check(name, { entries }) {
      if (entries.length > 0) requireThat(atMost(0, entries[0]), name, "0 or more", entries[0]);
      ordered(name, entries);
    },
  },
  simplex: {
    freeCount: (rows) => rows - 1,
    constrain: (free, _rows, _columns, jacobian) => toSimplex(free, jacobian),
    check: (name, { entries }) => simplex(name, entries),
  },
  unit_vector: {
    freeCount: (rows) => rows,
    constrain(free, _rows, _columns, jacobian) {
      const squares = dot(free, free);
      jacobian.push(mul(-0.5, squares));
      return free.map((x) => div(x, sqrt(squares)));
    },
    check: (name, { entries }) => requireNear(name, dot(entries, entries), 1, "of length 1"),
  },
  sum_to_zero_vector: {
    freeCount: (rows) => rows - 1,
    constrain: sumToZero,
    check: (name, { entries }) => checkSumToZero(name, entries),
  },
  sum_to_zero_matrix: {
    freeCount: (rows, columns) => (Math.min(rows, columns) < 1 ? -1 : (rows - 1) * (columns - 1)),
    constrain: (free, rows, columns) =>
      byRow(byColumn(free, rows, columns - 1, sumToZeroRolled), rows, columns, sumToZeroRolled),
    check: (name, a) => [...rowsOf(a), ...columnsOf(a)].forEach((x) => checkSumToZero(name, x)),
  },
  column_stochastic_matrix: {
    freeCount: (rows, columns) => (rows - 1) * columns,
    constrain: (free, rows, columns, jacobian) =>
      byColumn(free, rows, columns, (x) => toSimplex(x, jacobian)),
    check: (name, a) => columnsOf(a).forEach((x) => simplex(`each column of ${name}`, x)),
  },
  row_stochastic_matrix: {
    freeCount: (rows, columns) => rows * (columns - 1),
    constrain: (free, rows, columns, jacobian) =>
      byRow(free, rows, columns, (x) => toSimplex(x, jacobian)),
    check: (name, a) => rowsOf(a).forEach((x) => simplex(`each row of ${name}`, x)),
  },
  cholesky_factor_cov: {
    freeCount: (rows, columns) => triangleLength(columns) + (rows - columns) * columns,
    constrain(free, rows, columns, jacobian) {
      for (let i = 0; i < columns; i++) jacobian.push(free[triangleLength(i + 1) - 1]);
      return fromRows(factorRows(free, rows, columns), columns);
    },
    check: checkFactor,
  },
  cov_matrix: {
    freeCount: (size) => triangleLength(size),
    constrain(free, size, _, jacobian) {
      for (let i = 0; i < size; i++) {
        jacobian.push(Math.LN2, mul(size - i + 1, free[triangleLength(i + 1) - 1]));
      }
      const rows = factorRows(free, size, size);
      return matrix(size, size, (i, j) => gramEntry(rows, i, j)).entries;
    },
    check: (name, a) => void cholesky(name, a),
  },
  cholesky_factor_corr: {
    freeCount: (size) => triangleLength(size - 1),
    constrain(free, size, _, jacobian) {
      const byRows = (i: number, j: number) => free[triangleLength(i - 1) + j];
      return fromRows(
        correlationRows(size, byRows, (i, j) => (i - j + 1) / 2, jacobian),
        size,
      );
    },
    check(name, a) {
      requireSquare(name, a);
      checkFactor(name, a);
      for (const row of rowsOf(a))
        requireNear(`each row of ${name}`, dot(row, row), 1, "of length 1");
    },
  },
  corr_matrix: {
    freeCount: (size) => triangleLength(size - 1),
    constrain(free, size, _, jacobian) {
      const byColumns = (i: number, j: number) => free[j * size - triangleLength(j + 1) + i];
      const rows = correlationRows(size, byColumns, (_, j) => (size - j) / 2, jacobian);
      return matrix(size, size, (i, j) => (i === j ? 1 : gramEntry(rows, i, j))).entries;
    },
    check(name, a) {
      cholesky(name, a);
      for (let i = 0; i < a.rows; i++) requireNear(name, a.at(i, i), 1, "1 on its diagonal");
    },
  },
} satisfies Record<string, Constraint>;

export type ConstraintName = keyof typeof CONSTRAINTS;
