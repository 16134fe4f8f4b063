// Real functions with a kink or a jump: tests, bounds and rounding.

import { elementary } from "../../graph/elementary.js";
import { abs, floor } from "../../graph/functions.js";
import { less, not, select } from "../../graph/logic.js";
import { mul, sub, type Real } from "../../graph/real.js";
import { ceiling, isAtMost, isEqual, isLess, isNaNValue, larger } from "../../graph/written.js";
import { minus, round, smaller, truncate } from "../../graph/written.js";
import type { Library } from "../../values.js";
import { binary, unary } from "./vectorise.js";

/** −1 below 0, and otherwise 1, so that x times it has a slope at 0 too. */
export function signOf(x: Real): Real {
  return sub(1, mul(2, less(x, 0)));
}

export const STEPS: Library = {
  step: (x: Real) => not(isLess(x, 0)),
  is_inf: (x: Real) => isEqual(abs(x), Infinity),
  is_nan: isNaNValue,
  abs: unary(abs),
  fdim: binary((a, b) => select(isAtMost(a, b), 0, minus(a, b))),
  fmin: binary(smaller),
  fmax: binary(larger),
  fmod: binary((a, b) => elementary("fmod", a, b)),
  floor: unary(floor),
  ceil: unary(ceiling),
  round: unary(round),
  trunc: unary(truncate),
};
