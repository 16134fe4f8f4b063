// Link functions, and the compositions of exp and log that need care to stay accurate.

import { requireThat, requireSize } from "../../effects.js";
import { elementary } from "../../graph/elementary.js";
import { exp, expm1, log, log1p, logAddExp, logSumExp } from "../../graph/functions.js";
import { maskedMultiply, pow, shift, sigmoid, softplus } from "../../graph/functions.js";
import { and, equal, less, not, select, truthOf } from "../../graph/logic.js";
import { portable } from "../../graph/portable.js";
import {
  add,
  assume,
  isKnown,
  lowest,
  mayBeUndefined,
  neg,
  sub,
  sum,
  type Real,
} from "../../graph/real.js";
import { negate, plus, power, times } from "../../graph/written.js";
import { isReal, scalars, type Library, type Value } from "../../values.js";
import { finite, notNaN, probability } from "../checks.js";
import { mayRestAtInfinity, isAt, isInfinite } from "../infinities.js";
import { itemsOf, type Sequence } from "./containers.js";
import { binary, unary, unaryNamed } from "./vectorise.js";

function logOnePlus(x: Real): Real {
  requireThat(not(less(x, -1)), "the argument", "−1 or more", x);
  return elementary("log1p", x);
}

function logOneMinus(x: Real): Real {
  requireThat(not(less(1, x)), "the argument", "1 or less", x);
  return elementary("log1p", negate(x));
}

/** log(1 − e^x), to full relative accuracy at both ends, and NaN above 0. */
function logOneMinusExp(x: Real): Real {
  if (isKnown(x))
    return x > -Math.LN2 ? portable.log(-portable.expm1(x)) : portable.log1p(-portable.exp(x));
  return neg(softplus(sub(x, log(neg(expm1(x))))));
}

/** total + log(1 − e^x). Beside a symbol, a cheaper form that is good to 1e-16 absolutely will do. */
function plusLogOneMinusExp(total: Real, x: Real): Real {
  return add(total, isKnown(total) || isKnown(x) ? logOneMinusExp(x) : log(neg(expm1(x))));
}

function logDiffExp(a: Real, b: Real): Real {
  const within = select(isAt(b, -Infinity), a, plusLogOneMinusExp(a, sub(b, a)));
  return select(isAt(a, Infinity), select(less(b, a), a, NaN), within);
}

function logInvLogitDiff(a: Real, b: Real): Real {
  const within = plusLogOneMinusExp(neg(add(softplus(neg(a)), softplus(b))), sub(b, a));
  return select(and(isInfinite(a), equal(a, b)), -Infinity, within);
}

function logit(x: Real): Real {
  return isKnown(x) ? portable.log(x / (1 - x)) : sub(log(x), log1p(neg(x)));
}

/** From here on 1 − exp(−e^x) is 1, and soon after e^x overflows and would leave no slope. */
const LARGEST_CLOGLOG = 700;

function inverseCloglog(x: Real): Real {
  if (isKnown(x)) return -portable.expm1(-portable.exp(x));
  const capped = sub(x, shift(sub(x, LARGEST_CLOGLOG), 0));
  const chance = neg(expm1(neg(exp(capped))));
  if (!mayRestAtInfinity(x)) return assume(chance, Number.MIN_VALUE, 1);
  return select(isAt(x, Infinity), 1, chance);
}

/** a log b, which is 0 where both are 0. */
function multiplyLog(a: Real, b: Real): Real {
  if (isKnown(b) && b !== 0) return times(a, log(b));
  const product = select(isAt(b, Infinity), times(a, Infinity), maskedMultiply(a, log(b)));
  const mayHideNaN = (lowest(b) < 0 || mayBeUndefined(b)) && equal(a, 0) !== 0;
  return mayHideNaN ? select(equal(log(b), log(b)), product, NaN) : product;
}

function mixTwo(share: Real, a: Real, b: Real): Real {
  probability("theta", share);
  notNaN("lambda1", a);
  notNaN("lambda2", b);
  return logAddExp(add(log(share), a), add(log1p(neg(share)), b));
}

/** An array of vectors is as many independent observations. */
function mixMany(shares: Real[], densities: Sequence<Value>): Real {
  for (const share of shares) probability("theta", share);
  const logShares = shares.map((share) => log(share));
  const items = itemsOf(densities);
  const observations = items.every(isReal) ? [items] : items.map(scalars);
  if (items.length === 0) return 0;
  return sum(
    observations.map((terms) => {
      requireSize("the size of lambda", terms.length, "the size of theta", shares.length);
      for (const term of terms) finite("lambda", term);
      return logSumExp(terms.map((term, k) => add(logShares[k], term)));
    }),
  );
}

/** An infinite term does not hide a NaN. */
function logSumOfTwo(a: Real, b: Real): Real {
  if (a !== Infinity && b !== Infinity) return logAddExp(a, b);
  return select(equal(a, a), select(equal(b, b), Infinity, NaN), NaN);
}

const [multiplyEach, addEach, logAddExpEach] = [times, plus, logSumOfTwo].map(binary);

export const COMPOSED: Library = {
  logit: unary(logit),
  inv_logit: unaryNamed("sigmoid"),
  inv_cloglog: unary(inverseCloglog),
  Phi_approx: unary((x) => sigmoid(sum([pow(x, 3), x], [0.07056, 1.5976]))),
  binary_log_loss: binary((y, chance) => neg(select(truthOf(y), log(chance), log1p(neg(chance))))),

  expm1: unaryNamed("expm1"),
  fma: (a: Value, b: Value, c: Value) => addEach(multiplyEach(a, b), c),
  ldexp: binary((x, exponent) => times(x, power(2, exponent))),
  lmultiply: binary(multiplyLog),
  log1p: unary(logOnePlus),
  log1m: unary(logOneMinus),
  log1p_exp: unaryNamed("softplus"),
  log1m_exp: unary(logOneMinusExp),
  log_diff_exp: binary(logDiffExp),
  log_inv_logit: unary((x) => negate(elementary("softplus", negate(x)))),
  log1m_inv_logit: unary((x) => negate(elementary("softplus", x))),
  log_inv_logit_diff: binary(logInvLogitDiff),
  log_mix: (share: Value, a: Value, b?: Real) =>
    b === undefined
      ? mixMany(scalars(share), a as Sequence<Value>)
      : mixTwo(share as Real, a as Real, b),
  log_sum_exp: (a: Value, b?: Value) =>
    b === undefined ? logSumExp(scalars(a)) : logAddExpEach(a, b),
};
