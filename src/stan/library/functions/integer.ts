// Functions with integer values. An integer is a symbol after a branch on a parameter.

import { requireThat } from "../../effects.js";
import { and, equal, less, not } from "../../graph/logic.js";
import type { Real } from "../../graph/real.js";
import { divide, isLess, minus, plus, times, truncate } from "../../graph/written.js";
import type { Library } from "../../values.js";
import { unary } from "./vectorise.js";

export const LARGEST_INTEGER = 2 ** 31 - 1;

/** An integer has no −0. */
function wholePart(x: Real): Real {
  return plus(truncate(x), 0);
}

/** Rounded towards 0. */
export function quotient(a: Real, b: Real): Real {
  requireThat(not(equal(b, 0)), "the divisor", "other than 0");
  return wholePart(divide(a, b));
}

/** It has the sign of `a`. */
export function remainder(a: Real, b: Real): Real {
  return minus(a, times(b, quotient(a, b)));
}

function toInteger(x: Real): Real {
  const fits = and(less(-LARGEST_INTEGER - 2, x), less(x, LARGEST_INTEGER + 1));
  requireThat(fits, "the argument", "within the range of an integer", x);
  return wholePart(x);
}

export const INTEGER: Library = {
  int_step: (x: Real) => isLess(0, x),
  to_int: unary(toInteger),
};
