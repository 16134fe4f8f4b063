// Circular and hyperbolic functions, and their inverses.

import { demand } from "../../effects.js";
import { abs, exp, expm1, log1p, sigmoid, sqrt } from "../../graph/functions.js";
import { less, not } from "../../graph/logic.js";
import { add, assume, div, isKnown, mul, neg, square, sub, type Real } from "../../graph/real.js";
import { special } from "../../graph/special.js";
import type { Library } from "../../values.js";
import { signOf } from "./steps.js";
import { binary, unary } from "./vectorise.js";

type Unary = (x: Real) => Real;

/** Data go to JavaScript's own function, which is exact at the ends of the range too. */
function folding(exact: (x: number) => number, f: Unary): Unary {
  return (x) => (isKnown(x) ? exact(x) : f(x));
}

/** √(1 − x²) */
function otherLeg(x: Real): Real {
  return sqrt(mul(sub(1, x), add(1, x)));
}

function hypot(a: Real, b: Real): Real {
  return isKnown(a) && isKnown(b) ? Math.hypot(a, b) : sqrt(add(square(a), square(b)));
}

/** On the positive side nothing cancels, and the function is odd. */
function asinh(x: Real): Real {
  const sign = signOf(x);
  const excess = div(square(x), add(1, hypot(x, 1)));
  return mul(sign, log1p(add(mul(sign, x), excess)));
}

function acosh(x: Real): Real {
  demand(not(less(x, 1)), "the argument", "1 or more", x);
  if (isKnown(x)) return Math.acosh(x);
  return log1p(add(sub(x, 1), sqrt(mul(sub(x, 1), add(x, 1)))));
}

export function atanh(x: Real): Real {
  demand(not(less(1, abs(x))), "the argument", "from −1 to 1", x);
  return isKnown(x) ? Math.atanh(x) : mul(0.5, sub(log1p(x), log1p(neg(x))));
}

const EACH: Record<string, Unary> = {
  sin: (x) => special("sin", x),
  cos: (x) => special("cos", x),
  tan: folding(Math.tan, (x) => div(special("sin", x), special("cos", x))),
  asin: folding(Math.asin, (x) => special("atan2", x, otherLeg(x))),
  acos: folding(Math.acos, (x) => assume(special("atan2", otherLeg(x), x), 0, Math.PI)),
  atan: folding(Math.atan, (x) => assume(special("atan2", x, 1), -Math.PI / 2, Math.PI / 2)),
  sinh: folding(Math.sinh, (x) => mul(0.5, sub(expm1(x), expm1(neg(x))))),
  cosh: folding(Math.cosh, (x) => mul(0.5, add(exp(x), exp(neg(x))))),
  tanh: folding(Math.tanh, (x) => sub(mul(2, sigmoid(mul(2, x))), 1)),
  asinh: folding(Math.asinh, asinh),
  acosh,
  atanh,
};

export const TRIGONOMETRY: Library = {
  ...Object.fromEntries(Object.entries(EACH).map(([name, f]) => [name, unary(f)])),
  atan2: binary((y, x) => special("atan2", y, x)),
  hypot: binary(hypot),
};
