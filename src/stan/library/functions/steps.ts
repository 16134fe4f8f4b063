// Real functions with a kink or a jump: tests, bounds and rounding.

import { abs, floor } from "../../graph/functions.js";
import { equal, less, max, min, not } from "../../graph/logic.js";
import { add, div, isKnown, mul, neg, sub, type Real } from "../../graph/real.js";
import type { Library } from "../../values.js";
import { binary, unary } from "./vectorise.js";

/** −1 below 0, and otherwise 1, so that x times it has a slope at 0 too. */
export function signOf(x: Real): Real {
  return sub(1, mul(2, less(x, 0)));
}

export function truncate(x: Real): Real {
  return isKnown(x) ? Math.trunc(x) : mul(signOf(x), floor(abs(x)));
}

/** Halves go away from 0. */
function round(x: Real): Real {
  return mul(signOf(x), isKnown(x) ? Math.round(Math.abs(x)) : floor(add(abs(x), 0.5)));
}

/** `pick` gives its first argument when the second is NaN, so the one that may be goes second. */
function ignoringNaN(pick: (a: Real, b: Real) => Real): (a: Real, b: Real) => Real {
  return (a, b) => {
    if (Number.isNaN(a)) return b;
    return isKnown(b) && !Number.isNaN(b) ? pick(b, a) : pick(a, b);
  };
}

function positiveDifference(a: Real, b: Real): Real {
  return isKnown(a) && a === b ? 0 : max(sub(a, b), 0);
}

function realRemainder(a: Real, b: Real): Real {
  return isKnown(a) && isKnown(b) ? a % b : sub(a, mul(b, truncate(div(a, b))));
}

export const STEPS: Library = {
  step: (x: Real) => not(less(x, 0)),
  is_inf: (x: Real) => equal(abs(x), Infinity),
  is_nan: (x: Real) => not(equal(x, x)),
  abs: unary(abs),
  fdim: binary(positiveDifference),
  fmin: binary(ignoringNaN(min)),
  fmax: binary(ignoringNaN(max)),
  fmod: binary(realRemainder),
  floor: unary(floor),
  ceil: unary((x) => neg(floor(neg(x)))),
  round: unary(round),
  trunc: unary(truncate),
};
