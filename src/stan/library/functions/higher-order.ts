// Functions that take a function. Stan runs these in parallel; on symbols, one call is enough.

import { requireSize } from "../../effects.js";
import type { Real } from "../../graph/real.js";
import { scalars, vector, type Library, type Value } from "../../values.js";
import { positive } from "../checks.js";

type UserFunction = (...operands: Value[]) => Value;

function reduceSum(f: UserFunction, items: Value[], grain: Real, ...shared: Value[]): Value {
  positive("the grain size", grain);
  return items.length === 0 ? 0 : f(items, 1, items.length, ...shared);
}

function mapJobs(
  f: UserFunction,
  shared: Value,
  own: Value[],
  reals: Value[],
  ints: Value[],
): Value {
  requireSize("the size of x_r", reals.length, "the number of jobs", own.length);
  requireSize("the size of x_i", ints.length, "the number of jobs", own.length);
  return vector(own.flatMap((theta, job) => scalars(f(shared, theta, reals[job], ints[job]))));
}

export const HIGHER_ORDER: Library = {
  reduce_sum: reduceSum,
  reduce_sum_static: reduceSum,
  map_rect: mapJobs,
};
