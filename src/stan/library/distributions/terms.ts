// Terms that many distributions share, each of which takes the limit at the edge of its domain.

import { known, spend } from "../../effects.js";
import {
  log,
  log1p,
  logGamma,
  logSumExp,
  maskedMultiply,
  softplus,
} from "../../graph/functions.js";
import { Op } from "../../graph/graph.js";
import { less, max, min, select } from "../../graph/logic.js";
import {
  graph,
  inv,
  isKnown,
  isStepwise,
  mul,
  neg,
  square,
  sub,
  sum,
  valueOf,
} from "../../graph/real.js";
import { add, type Real } from "../../graph/real.js";
import { LOG_ROOT_TWO_PI, special, SPECIAL_NAMES } from "../../graph/special.js";
import { isModerate } from "../../graph/magnitudes.js";
import { divide } from "../../graph/written.js";
import { times, type Tensor } from "../../values.js";
import { below } from "./arguments.js";
import { mayRestAtInfinity } from "../infinities.js";

/** weight × x, which is 0 for a weight of 0 even where x is infinite. */
export function weighted(weight: Real, x: Real): Real {
  if (x !== Infinity && x !== -Infinity) return mul(weight, x);
  // As a choice it has the slope 0, so that it leaves the other components of a mixture theirs.
  return select(less(0, weight), x, select(less(weight, 0), -x, 0));
}

/** log(base^power), from the logarithm of the base. It is 0 for 0⁰. */
export function logOfPower(base: Real, logBase: Real, power: Real): Real {
  const mayVanish = !isKnown(base) && below(0, base) !== 1;
  return mayVanish ? maskedMultiply(power, logBase) : weighted(power, logBase);
}

/** The node that x is, if it is just that and the operation is `op`. */
function nodeWith(op: Op, x: Real): number | undefined {
  const isPlain = !isKnown(x) && x.scale === 1 && x.offset === 0;
  return isPlain && graph.op[x.node] === op ? x.node : undefined;
}

/** log(1 − p). For p = Φ(z) it is log Φ(−z), so that a probit model has both its tails. */
export function logComplement(p: Real): Real {
  const outer = nodeWith(Op.exp, p);
  const inner = outer && nodeWith(Op.special, valueOf(graph.operand(outer, 0)));
  const isPhi = inner && SPECIAL_NAMES[graph.value[inner]] === "logPhi";
  return isPhi ? logPhi(neg(valueOf(graph.operand(inner, 0)))) : log1p(neg(p));
}

export function logit(p: Real): Real {
  return sub(log(p), logComplement(p));
}

export function logOneMinusExp(x: Real): Real {
  return special("logOneMinusExp", x);
}

/** log(1 − exp(−e^x)) */
export function logInverseCloglog(x: Real): Real {
  return special("logInverseCloglog", x);
}

/** log Γ(x + n) − log Γ(x) */
export function logRising(x: Real, n: Real): Real {
  return n === 0 ? 0 : special("logRising", x, n);
}

export function logFactorial(n: Real): Real {
  return n === 0 || n === 1 ? 0 : logGamma(add(n, 1));
}

export function logChoose(total: Real, n: Real): Real {
  return sub(sub(logFactorial(total), logFactorial(n)), logFactorial(sub(total, n)));
}

/** n log p + m log(1 − p) */
export function chanceTerms(n: Real, m: Real, p: Real): Real[] {
  return [
    n === 0 ? 0 : logOfPower(p, log(p), n),
    m === 0 ? 0 : logOfPower(sub(1, p), logComplement(p), m),
  ];
}

/** The same for n of `total`, and the logit u of p. */
export function logitTerms(n: Real, total: Real, u: Real): Real[] {
  if (!isKnown(u) && !mayRestAtInfinity(u)) return [mul(n, u), neg(mul(total, softplus(u)))];
  return [weighted(n, neg(softplus(neg(u)))), weighted(sub(total, n), neg(softplus(u)))];
}

/** log(part / whole), for a part that is cut off at none and at all. */
export function logShare(part: Real, whole: Real): Real {
  return sub(log(min(max(part, 0), whole)), log(whole));
}

export function standardised(y: Real, mu: Real, sigma: Real): Real {
  return mul(sub(y, mu), inv(sigma));
}

/**
 * ((y − μ)/σ)² times a weight, in the form that the pass which compresses normal likelihoods looks for.
 * That squares the two parts apart, which extreme constants would take out of range.
 */
export function squaredScore(y: Real, mu: Real, sigma: Real, weight: Real = 1): Real {
  const isExtreme = (x: Real) => (isKnown(x) ? !isModerate(x) && x !== 0 : isStepwise(x));
  if (isExtreme(sigma)) return mul(square(divide(sub(y, mu), sigma)), weight);
  return mul(square(sub(y, mu)), mul(square(inv(sigma)), weight));
}

export function normalTerms(y: Real, mu: Real, sigma: Real): Real[] {
  return [mul(-0.5, squaredScore(y, mu, sigma)), sub(-LOG_ROOT_TWO_PI, log(sigma))];
}

export function sumOfSquares(entries: Real[]): Real {
  return sum(entries.map(square));
}

/** The logarithms of a factor's diagonal, whose sum is half its matrix's log determinant. */
export function logDiagonal(factor: Tensor): Real[] {
  return times(factor.rows, (i) => log(factor.at(i, i)));
}

export function logPhi(z: Real): Real {
  return special("logPhi", z);
}

/** The regularised incomplete gamma functions. A shape of 1 is a count truncated at 0. */
export function logGammaP(shape: Real, x: Real): Real {
  if (x === 0 || x === Infinity) return x === 0 ? -Infinity : 0;
  return shape === 1 ? logOneMinusExp(neg(x)) : special("logGammaP", shape, x);
}

export function logGammaQ(shape: Real, x: Real): Real {
  if (x === 0 || x === Infinity) return x === 0 ? 0 : -Infinity;
  return shape === 1 ? neg(x) : special("logGammaQ", shape, x);
}

/** The regularised incomplete beta function, at the x whose logit is u. */
export function logIncompleteBeta(a: Real, b: Real, u: Real): Real {
  if (u === Infinity || u === -Infinity) return Math.min(u, 0);
  if (b === 1) return neg(mul(a, softplus(neg(u))));
  if (a === 1) return logOneMinusExp(neg(mul(b, softplus(u))));
  return special("logIncompleteBeta", a, b, u);
}

/** The log of the total mass of the integers from `first` to `last`, given each one's terms. */
export function logMassBetween(first: Real, last: Real, terms: (n: number) => Real[]): Real {
  const start = known(first, "the variate");
  const count = Math.max(0, known(last, "the variate") - start + 1);
  spend(20 * count);
  return logSumExp(times(count, (i) => sum(terms(start + i))));
}
