// Extremes, sums, moments and norms of arrays, vectors and matrices, and their running forms.

import { mismatch } from "../../effects.js";
import { abs, logSumExp, softmax, sqrt } from "../../graph/functions.js";
import { select } from "../../graph/logic.js";
import { assume, div, dot, isKnown, sub, sum, type Real } from "../../graph/real.js";
import * as written from "../../graph/written.js";
import { scalars, Tensor, times, type Library, type Value } from "../../values.js";
import { itemsOf, like, type Sequence } from "./containers.js";
import { requireSameLength } from "./vectorise.js";

type Combine = (a: Real, b: Real) => Real;

/** Data fold first. The symbols form a balanced tree, whose levels the tape can run as arrays. */
export function combineAll(values: Real[], combine: Combine, empty: number): Real {
  const data = values.filter(isKnown);
  let level: Real[] = values.filter((x) => !isKnown(x));
  if (data.length > 0) level.push((data as Real[]).reduce((a, b) => combine(a, b)));
  while (level.length > 1) {
    const below = level;
    level = times(below.length >> 1, (i) => combine(below[2 * i], below[2 * i + 1]));
    if (below.length % 2) level.push(below.at(-1)!);
  }
  return level[0] ?? empty;
}

/** As a scan from the first value would give it: that one stays if it is NaN, and later ones are passed over. */
function extreme(pick: Combine, empty: number): (a: Value, b?: Real) => Real {
  return (a, b) => {
    const values = b === undefined ? scalars(a) : [a as Real, b];
    const [first = 0, picked] = [values[0], combineAll(values, pick, empty)];
    return select(written.isNaNValue(first, written.Comparison.picking), first, picked);
  };
}

function requireSome(values: Real[]): void {
  if (values.length === 0) mismatch("the size of the argument is 0, but must be 1 or more");
}

function mean(values: Real[]): Real {
  requireSome(values);
  return written.divide(written.total(values), values.length);
}

function variance(values: Real[]): Real {
  const centre = mean(values);
  const deviations = values.map((x) => sub(x, centre));
  return values.length === 1 ? 0 : div(sumOfSquares(deviations), values.length - 1);
}

export function sumOfSquares(values: Real[]): Real {
  return dot(values, values);
}

export function differences(a: Real[], b: Real[]): Real[] {
  requireSameLength(a, b);
  return a.map((x, i) => sub(x, b[i]));
}

function squaredDistance(a: Value, b: Value): Real {
  return sumOfSquares(differences(scalars(a), scalars(b)));
}

export function runningSums(values: Real[]): Real[] {
  let total: Real;
  return values.map((x, i) => (total = i === 0 ? x : written.plus(total, x)));
}

/** For a function of a vector that also takes an array of them. */
function eachVector(f: (entries: Real[]) => Real[]): (x: Tensor | Tensor[]) => Value {
  const one = (x: Tensor) => x.holding(f(x.entries));
  return (x) => (x instanceof Tensor ? one(x) : x.map(one));
}

function logSoftmax(values: Real[]): Real[] {
  requireSome(values);
  const total = logSumExp(values);
  return values.map((x) => sub(x, total));
}

export const REDUCTIONS: Library = {
  min: extreme(written.smaller, Infinity),
  max: extreme(written.larger, -Infinity),
  sum: (x: Value) => written.total(scalars(x)),
  prod: (x: Value) => scalars(x).reduce((product, factor) => written.times(product, factor), 1),
  mean: (x: Value) => mean(scalars(x)),
  variance: (x: Value) => variance(scalars(x)),
  sd: (x: Value) => sqrt(variance(scalars(x))),
  norm1: (x: Value) => sum(scalars(x).map((entry) => abs(entry))),
  norm2: (x: Value) => sqrt(sumOfSquares(scalars(x))),
  distance: (a: Value, b: Value) => sqrt(squaredDistance(a, b)),
  squared_distance: squaredDistance,
  cumulative_sum: (x: Sequence) => like(x, runningSums(itemsOf(x))),
  softmax: eachVector((entries) => softmax(entries).map((x) => assume(x, 0, 1))),
  log_softmax: eachVector(logSoftmax),
};
