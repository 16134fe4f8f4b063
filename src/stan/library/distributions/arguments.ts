// The arguments of distributions: what they must satisfy, and how they are vectorised.

import { requireThat, requireSize, mismatch, spend } from "../../effects.js";
import { generation } from "../../generate/context.js";
import { Op } from "../../graph/graph.js";
import { and, atMost, equal, less } from "../../graph/logic.js";
import { graph, isKnown, isStepwise, neg, sub, sum, Sym, type Real } from "../../graph/real.js";
import { isReal, matrix, scalars, Tensor, type Value } from "../../values.js";
import { finite, isChecked, isUnder, isUpTo, nonNegative, type Check } from "../checks.js";
import { cholesky, requireSquare } from "../linear-algebra.js";

/** b − a. Where b was made as a plus a step, as in an ordered vector, it is that step. */
export function gap(a: Real, b: Real): Real {
  if (isKnown(a) || isKnown(b) || graph.op[b.node] !== Op.sum) return sub(b, a);
  const nodes = graph.operandsOf(b.node);
  if (!nodes.includes(a.node)) return sub(b, a);
  const first = graph.first[b.node];
  const terms = Array.from(nodes, (node, i) => new Sym(node, b.scale * graph.weights[first + i]));
  return sum([...terms, b.offset + b.scale * graph.value[b.node], neg(a)]);
}

/** a ≤ b */
export function upTo(a: Real, b: Real): Real {
  return isKnown(a) || isKnown(b) ? atMost(a, b) : atMost(0, gap(a, b));
}

/**
 * a < b. Where the ranges prove a ≤ b, symbols count as unequal. That spares a wall for such as
 * 1 − inv_logit(u), whose range reaches 0 by rounding alone. A draw has no such excuse, and nor has
 * a value that may rest at its bound, as fmax(x, 0) does.
 */
export function below(a: Real, b: Real): Real {
  if ((isKnown(a) && isKnown(b)) || generation) return isUnder(a, b);
  const [from, to] = isKnown(a) || isKnown(b) ? [a, b] : [0, gap(a, b)];
  const mayRest = [from, to].some((x) => !isKnown(x) && isStepwise(x));
  return !mayRest && atMost(from, to) === 1 ? 1 : less(from, to);
}

export const aboveZero: Check = (name, x) => requireThat(below(0, x), name, "above 0", x);

export const positiveFinite: Check = (name, x) => {
  aboveZero(name, x);
  finite(name, x);
};

export const nonNegativeFinite: Check = (name, x) => {
  nonNegative(name, x);
  finite(name, x);
};

export const openProbability: Check = (name, x) =>
  requireThat(and(below(0, x), below(x, 1)), name, "above 0 and below 1", x);

/** The logarithm of a rate or a weight, which may be 0 but not infinite. */
export const logOfFinite: Check = (name, x) =>
  requireThat(isChecked(x) ? isUnder(x, Infinity) : 1, name, "below infinity", x);

export function between(least: number, most: number): Check {
  const what = `from ${least} to ${most}`;
  return (name, x) => requireThat(and(isUpTo(least, x), isUpTo(x, most)), name, what, x);
}

/** Data are named with their place. Symbols are not, so that they share one wall. */
export function checkEach(name: string, value: Value, check: Check): void {
  if (isReal(value)) return check(name, value);
  if (value instanceof Tensor && value.kind === "matrix") {
    const entry = `an entry of ${name}`;
    return value.entries.forEach((x) => check(entry, x));
  }
  scalars(value).forEach((x, i) => check(isKnown(x) ? `${name}[${i + 1}]` : name, x));
}

/** How a function takes a positive definite matrix: a check of it, which gives its Cholesky factor. */
export type Factoring = (name: string, value: Tensor) => Tensor;

export const asMatrix: Factoring = (name, value) => {
  checkEach(name, value, finite);
  return cholesky(name, value);
};

/** Whatever lies above the diagonal is not looked at. */
export const asLowerTriangle: Factoring = (name, whole) => {
  requireSquare(name, whole);
  const factor = matrix(whole.rows, whole.rows, (i, j) => (i < j ? 0 : whole.at(i, j)));
  for (let j = 0; j < factor.rows; j++) positiveFinite(`the diagonal of ${name}`, factor.at(j, j));
  checkEach(name, factor, finite);
  return factor;
};

export const asFactor: Factoring = (name, whole) => {
  const factor = asLowerTriangle(name, whole);
  for (let j = 0; j < factor.rows; j++) {
    for (let i = 0; i < j; i++) requireThat(equal(whole.at(i, j), 0), name, "lower triangular");
  }
  return factor;
};

/** One argument of a vectorised function: an item for each row, or a single one for them all. */
export interface Column<T> {
  name: string;
  items: T[];
  isSingle: boolean;
}

/** What the Functions Reference calls `reals` or `ints`. */
export function reals(name: string, value: Value, check: Check): Column<Real> {
  checkEach(name, value, check);
  return { name, items: scalars(value), isSingle: isReal(value) };
}

/** What the Functions Reference calls `vectors`. */
export function vectors(
  name: string,
  value: Value,
  check: (name: string, entries: Real[]) => void,
): Column<Real[]> {
  const isSingle = !Array.isArray(value);
  const items = isSingle ? [scalars(value)] : value.map(scalars);
  items.forEach((entries) => check(name, entries));
  return { name, items, isSingle };
}

export function requireNonEmpty(name: string, entries: Real[]): void {
  if (entries.length === 0) mismatch(`${name} must not be empty`);
}

/** The parameter of a Dirichlet distribution. */
export function concentrations(name: string, entries: Real[]): void {
  requireNonEmpty(name, entries);
  checkEach(name, entries, positiveFinite);
}

/** The argument of a softmax. */
export function logWeights(name: string, entries: Real[]): void {
  requireNonEmpty(name, entries);
  checkEach(name, entries, finite);
}

/** Calls `visit` on each row of the columns, which must be of one length unless they are single. */
export function eachRow<Row extends unknown[]>(
  columns: { [Place in keyof Row]: Column<Row[Place]> },
  visit: (...row: Row) => void,
): void {
  const [first, ...others] = columns.filter((column) => !column.isSingle);
  const count = first ? first.items.length : 1;
  for (const { name, items } of others) {
    requireSize(`the size of ${name}`, items.length, `the size of ${first.name}`, count);
  }
  spend(count * columns.length);
  for (let i = 0; i < count; i++) {
    visit(...(columns.map(({ items, isSingle }) => items[isSingle ? 0 : i]) as Row));
  }
}

/** The sum of every row's terms. */
export function sumRows<Row extends unknown[]>(
  columns: { [Place in keyof Row]: Column<Row[Place]> },
  termsOf: (...row: Row) => Real[],
): Real {
  const terms: Real[] = [];
  eachRow<Row>(columns, (...row) => {
    for (const term of termsOf(...row)) terms.push(term);
  });
  return sum(terms);
}

/** A value for each row: an array, unless every column is single. */
export function mapRows<Row extends unknown[]>(
  columns: { [Place in keyof Row]: Column<Row[Place]> },
  valueOf: (...row: Row) => Value,
): Value {
  const values: Value[] = [];
  eachRow<Row>(columns, (...row) => values.push(valueOf(...row)));
  return columns.every((column) => column.isSingle) ? values[0] : values;
}
