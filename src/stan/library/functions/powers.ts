// Constants, powers and logarithms.

import { sqrt } from "../../graph/functions.js";
import { divide, power, times } from "../../graph/written.js";
import type { Library, Value } from "../../values.js";
import { unary, unaryNamed } from "./vectorise.js";

/** With no argument, Stan's log2 and log10 are the natural logarithms of their bases. */
function logarithm(name: "log2" | "log10", logBase: number): (x?: Value) => Value {
  const each = unaryNamed(name);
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
  cbrt: unaryNamed("cbrt"),
  square: unary((x) => times(x, x)),
  exp: unaryNamed("exp"),
  exp2: unary((x) => power(2, x)),
  log: unaryNamed("log"),
  log2: logarithm("log2", Math.LN2),
  log10: logarithm("log10", Math.LN10),
  inv: unary((x) => divide(1, x)),
  inv_sqrt: unary((x) => divide(1, sqrt(x))),
  inv_square: unary((x) => divide(1, times(x, x))),
};
