// Constants, powers and logarithms.

import { abs, exp, floor, log, pow, sqrt } from "../../graph/functions.js";
import { equal, less, select } from "../../graph/logic.js";
import { inv, isKnown, lowest, mul, square, sub, type Real } from "../../graph/real.js";
import type { Library, Value } from "../../values.js";
import { signOf } from "./steps.js";
import { mayBeWhole } from "./stepwise.js";
import { unary } from "./vectorise.js";

/** A negative base has a power only where the exponent is whole. */
export function power(base: Real, exponent: Real): Real {
  if (isKnown(exponent) || lowest(base) >= 0 || !mayBeWhole(exponent)) {
    return pow(base, exponent);
  }
  const parity = sub(exponent, mul(2, floor(mul(0.5, exponent))));
  const sign = select(equal(parity, 0), 1, select(equal(parity, 1), -1, NaN));
  return mul(select(less(base, 0), sign, 1), pow(abs(base), exponent));
}

/** With no argument, Stan's log2 and log10 are the natural logarithms of their bases. */
function logarithm(exact: (x: number) => number, logBase: number): (x?: Value) => Value {
  const each = unary((x) => (isKnown(x) ? exact(x) : mul(1 / logBase, log(x))));
  return (x) => (x === undefined ? logBase : each(x));
}

export const POWERS: Library = {
  pi: () => Math.PI,
  e: () => Math.E,
  sqrt2: () => Math.SQRT2,
  not_a_number: () => NaN,
  positive_infinity: () => Infinity,
  negative_infinity: () => -Infinity,
  machine_precision: () => Number.EPSILON,

  sqrt: unary(sqrt),
  cbrt: unary((x) => (isKnown(x) ? Math.cbrt(x) : mul(signOf(x), pow(abs(x), 1 / 3)))),
  square: unary(square),
  exp: unary(exp),
  exp2: unary((x) => pow(2, x)),
  log: unary(log),
  log2: logarithm(Math.log2, Math.LN2),
  log10: logarithm(Math.log10, Math.LN10),
  inv: unary(inv),
  inv_sqrt: unary((x) => inv(sqrt(x))),
  inv_square: unary((x) => square(inv(x))),
};
