// Hypergeometric functions, by their series.

import { requireThat, requireSize, spend, unsupported } from "../../effects.js";
import { block } from "../../graph/blocks.js";
import { abs, exp, logGamma, pow } from "../../graph/functions.js";
import { and, atMost, equal, less, not, or, select } from "../../graph/logic.js";
import { div, isKnown, mul, neg, sub, sum, type Real } from "../../graph/real.js";
import { scalars, type Library, type Value } from "../../values.js";
import { finite } from "../checks.js";
import { below } from "../distributions/arguments.js";
import { gammaSign } from "./combinatorial.js";

/** What a series on data is charged, which lies between a usual one and the longest. */
const SERIES_STEPS = 10_000;

/** The index of the first factor x + k that is 0 for certain. */
function firstZero(parameters: Real[]): number {
  const whole = parameters.filter(isKnown).filter((x) => Number.isInteger(x) && x <= 0);
  return whole.reduce((first, x) => Math.min(first, -x), Infinity);
}

function series(upper: Real[], lower: Real[], z: Real): Real {
  const operands = [...upper, ...lower, z];
  for (const x of operands) finite("an argument", x);
  const [end, pole] = [firstZero(upper), firstZero(lower)];
  requireThat(Number(pole === Infinity || end < pole), "b", "other than 0 or a negative integer");
  if (end === Infinity && upper.length > lower.length) {
    const onEdge = and(atMost(abs(z), 1), less(sum(upper), sum(lower)));
    const converges = upper.length > lower.length + 1 ? equal(z, 0) : or(less(abs(z), 1), onEdge);
    requireThat(converges, "z", "where the series converges", z);
  }
  spend(SERIES_STEPS);
  const [value] = block("hypergeometric", operands.length - 1, upper.length, operands);
  if (Number.isNaN(value))
    unsupported("A hypergeometric series that is this slow or cancels so far");
  return value;
}

function gauss(a: Real, b: Real, c: Real, z: Real): Real {
  if (firstZero([a, b, c]) < Infinity) return series([a, b], [c], z);
  const isOne = below(z, 1) === 1 ? 0 : equal(z, 1);
  if (isOne === 0) return belowOne(a, b, c, z);
  requireThat(or(not(isOne), less(sum([a, b]), c)), "z", "where the series converges", z);
  const gammas = [c, sub(sub(c, a), b), sub(c, a), sub(c, b)];
  const atOne = gammas.map(gammaSign).reduce(mul, exp(sum(gammas.map(logGamma), [1, 1, -1, -1])));
  return isOne === 1 ? atOne : select(isOne, atOne, belowOne(a, b, c, select(isOne, 0, z)));
}

/** Below 0, Pfaff's transformation gives a series that converges and does not alternate. */
function belowOne(a: Real, b: Real, c: Real, z: Real): Real {
  const isNegative = less(z, 0);
  const near = series(
    [select(isNegative, sub(c, a), a), b],
    [c],
    select(isNegative, div(z, sub(z, 1)), z),
  );
  return mul(select(isNegative, pow(sub(1, z), neg(b)), 1), near);
}

export const HYPERGEOMETRIC: Library = {
  hypergeometric_1F0(a: Real, z: Real) {
    requireThat(less(abs(z), 1), "z", "between −1 and 1", z);
    return pow(sub(1, z), neg(a));
  },
  hypergeometric_2F1: gauss,
  hypergeometric_3F2(a: Value, b: Value, z: Real) {
    requireSize("the size of a", scalars(a).length, "the number of upper parameters", 3);
    requireSize("the size of b", scalars(b).length, "the number of lower parameters", 2);
    return series(scalars(a), scalars(b), z);
  },
  hypergeometric_pFq: (a: Value, b: Value, z: Real) => series(scalars(a), scalars(b), z),
};
