// Functions with integer values. An integer is a symbol after a branch on a parameter.

import { demand } from "../../effects.js";
import { abs, floor } from "../../graph/functions.js";
import { and, equal, less, not } from "../../graph/logic.js";
import { add, div, isKnown, mul, sub, type Real } from "../../graph/real.js";
import type { Library } from "../../values.js";
import { signOf, truncate } from "./steps.js";
import { unary } from "./vectorise.js";

export const LARGEST_INTEGER = 2 ** 31 - 1;

/** Rounded towards 0. */
export function quotient(a: Real, b: Real): Real {
  demand(not(equal(b, 0)), "the divisor", "other than 0");
  if (isKnown(a) && isKnown(b)) return Math.trunc(a / b) + 0;
  // The half keeps an exact quotient from rounding to just below itself.
  const size = floor(div(add(abs(a), 0.5), abs(b)));
  return mul(mul(signOf(a), signOf(b)), size);
}

/** It has the sign of `a`. */
export function remainder(a: Real, b: Real): Real {
  return sub(a, mul(b, quotient(a, b)));
}

function toInteger(x: Real): Real {
  const fits = and(less(-LARGEST_INTEGER - 2, x), less(x, LARGEST_INTEGER + 1));
  demand(fits, "the argument", "within the range of an integer", x);
  return add(truncate(x), 0);
}

export const INTEGER: Library = {
  int_step: (x: Real) => less(0, x),
  to_int: unary(toInteger),
};
