// Circular and hyperbolic functions, and their inverses.

import { requireThat } from "../../effects.js";
import { elementary } from "../../graph/elementary.js";
import { abs } from "../../graph/functions.js";
import { less, not } from "../../graph/logic.js";
import type { Real } from "../../graph/real.js";
import { special } from "../../graph/special.js";
import type { Library } from "../../values.js";
import { binary, unary, unaryNamed } from "./vectorise.js";

function acosh(x: Real): Real {
  requireThat(not(less(x, 1)), "the argument", "1 or more", x);
  return elementary("acosh", x);
}

export function atanh(x: Real): Real {
  requireThat(not(less(1, abs(x))), "the argument", "from −1 to 1", x);
  return elementary("atanh", x);
}

const UNCHECKED = ["tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh"] as const;

export const TRIGONOMETRY: Library = {
  ...Object.fromEntries(UNCHECKED.map((name) => [name, unaryNamed(name)])),
  sin: unary((x) => special("sin", x)),
  cos: unary((x) => special("cos", x)),
  acosh: unary(acosh),
  atanh: unary(atanh),
  atan2: binary((y, x) => special("atan2", y, x)),
  hypot: binary((a, b) => elementary("hypot", a, b)),
};
