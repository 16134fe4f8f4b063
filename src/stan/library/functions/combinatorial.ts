// The gamma and beta functions, factorials and binomial coefficients.

import { requireThat, known } from "../../effects.js";
import { digamma, exp, floor, log1p, logGamma } from "../../graph/functions.js";
import { and, atMost, equal, less, not, select } from "../../graph/logic.js";
import { LOG_PI } from "../../graph/portable.js";
import { add, isKnown, lowest, mul, neg, same, sub, sum, type Real } from "../../graph/real.js";
import { special } from "../../graph/special.js";
import { times, type Library } from "../../values.js";
import { defined, nonNegative, notNaN, positive } from "../checks.js";
import { isAt } from "../infinities.js";
import { below } from "../distributions/arguments.js";
import { reserve } from "./containers.js";
import { LARGEST_INTEGER } from "./integer.js";
import { combineAll } from "./reductions.js";
import { binary, unary } from "./vectorise.js";

/** Γ of any whole number above this overflows. */
const LARGEST_FACTORIAL = 171;

/** x (x + step) (x + 2 step) …, with `count` factors. */
function steppedProduct(x: Real, step: number, count: number): Real {
  reserve(count);
  return combineAll(
    times(count, (i) => add(x, i * step)),
    mul,
    1,
  );
}

function factorial(step: number): (x: Real, count: Real) => Real {
  return (x, count) => {
    (count === 0 ? defined : notNaN)("x", x);
    nonNegative("n", count);
    return steppedProduct(x, step, known(count, "the number of factors"));
  };
}

/** Γ is negative from −1 to 0, from −3 to −2, and so on. */
export function gammaSign(x: Real): Real {
  if (lowest(x) >= 0) return 1;
  const parity = sub(floor(x), mul(2, floor(mul(0.5, x))));
  return select(less(x, 0), sub(1, mul(2, parity)), 1);
}

function gamma(x: Real): Real {
  const isPole = below(0, x) === 1 ? 0 : and(atMost(x, 0), equal(floor(x), x));
  requireThat(not(isPole), "the argument", "other than 0 or a negative integer", x);
  if (isKnown(x) && Number.isInteger(x) && x <= LARGEST_FACTORIAL) {
    return steppedProduct(1, 1, x - 1);
  }
  return mul(gammaSign(x), exp(logGamma(x)));
}

function multivariateLogGamma(dimension: Real, x: Real): Real {
  const count = known(dimension, "the dimension");
  reserve(count);
  const terms = times(count, (j) => logGamma(sub(x, j / 2)));
  return add(((count * (count - 1)) / 4) * LOG_PI, sum(terms));
}

function logBeta(a: Real, b: Real): Real {
  const limit = (x: Real) => select(less(0, x), -Infinity, select(equal(x, 0), Infinity, NaN));
  const within = select(isAt(b, Infinity), limit(a), special("logBeta", a, b));
  return select(isAt(a, Infinity), limit(b), within);
}

function checkedLogBeta(a: Real, b: Real): Real {
  requireThat(not(less(a, 0)), "the first argument", "0 or more", a);
  requireThat(not(less(b, 0)), "the second argument", "0 or more", b);
  return logBeta(a, b);
}

/** As in C, log Γ is +∞ at −∞ too. */
function reflected(x: Real): Real {
  return select(isAt(x, -Infinity), Infinity, x);
}

function logRising(x: Real, n: Real): Real {
  return special("logRising", x, reflected(n));
}

function logChoices(n: Real, k: Real): Real {
  if (k === 0 || same(n, k)) return 0;
  return neg(add(logBeta(add(sub(n, k), 1), add(k, 1)), log1p(n)));
}

function logChoose(n: Real, k: Real): Real {
  if (Number.isNaN(n) || Number.isNaN(k)) return NaN;
  if (k === 0) defined("the first argument", n);
  requireThat(not(less(n, -1)), "the first argument", "−1 or more", n);
  requireThat(not(less(k, -1)), "the second argument", "−1 or more", k);
  requireThat(not(less(sub(n, k), -1)), "the second argument", "at most 1 above the first", k);
  return select(isAt(n, Infinity), select(equal(k, 0), 0, NaN), logChoices(n, k));
}

function countChoices(n: number, k: number): number {
  let count = Number(k <= n);
  for (let i = 1; i <= Math.min(k, n - k) && count <= LARGEST_INTEGER; i++) {
    count = (count * (n - i + 1)) / i;
  }
  return count;
}

function choose(n: Real, k: Real): Real {
  nonNegative("n", n);
  nonNegative("k", k);
  const rounded = () => floor(add(exp(logChoices(n, k)), 0.5));
  const count = isKnown(n) && isKnown(k) ? countChoices(n, k) : select(atMost(k, n), rounded(), 0);
  requireThat(atMost(count, LARGEST_INTEGER), "the result", "within the range of an integer");
  return count;
}

export const COMBINATORIAL: Library = {
  tgamma: unary(gamma),
  lgamma: unary((x) => logGamma(reflected(x))),
  digamma: unary(digamma),
  lmgamma: binary(multivariateLogGamma),
  beta: binary((a, b) => exp(logBeta(a, b))),
  lbeta: binary(checkedLogBeta),
  choose: binary(choose),
  lchoose: binary(logChoose),
  falling_factorial: binary(factorial(-1)),
  rising_factorial: binary(factorial(1)),
  log_falling_factorial: binary((x, n) => {
    positive("x", x);
    return neg(logRising(add(x, 1), neg(n)));
  }),
  log_rising_factorial: binary((x, n) => {
    positive("x", x);
    return logRising(x, n);
  }),
};
