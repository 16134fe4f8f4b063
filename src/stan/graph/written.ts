// A program's own arithmetic and comparisons, which mean what IEEE 754 says. Each is one node, and
// relax.ts decides later which may be rearranged. A shortcut here gives the same bits for every operand.

import { elementary } from "./elementary.js";
import { floor } from "./functions.js";
import { firm, Op, Trait } from "./graph.js";
import { not, or, select } from "./logic.js";
import { isOn } from "./passes.js";
import { apply, assume, graph, highest, inverseRange, isFinite } from "./real.js";
import { isKnown, lowest, nodeOf, productRange, Sym, type Real } from "./real.js";

export function plus(a: Real, b: Real): Real {
  if (isKnown(a) && isKnown(b)) return a + b;
  if (Number.isNaN(a) || Number.isNaN(b)) return NaN;
  return apply(Op.plus, [a, b], lowest(a) + lowest(b), highest(a) + highest(b));
}

export function minus(a: Real, b: Real): Real {
  if (isKnown(a) && isKnown(b)) return a - b;
  if (Number.isNaN(a) || Number.isNaN(b)) return NaN;
  return apply(Op.minus, [a, b], lowest(a) - highest(b), highest(a) - lowest(b));
}

export function times(a: Real, b: Real): Real {
  if (isKnown(b)) {
    if (isKnown(a)) return a * b;
    [a, b] = [b, a];
  }
  if (a === 1) return b;
  if (Number.isNaN(a)) return NaN;
  if (a === 0 && lowest(b) > 0 && isFinite(b)) return a;
  const [p, q] = [nodeOf(a), nodeOf(b)];
  const range = productRange(p, q);
  graph.push(p);
  graph.push(q);
  return new Sym(graph.close(Op.times, 0, range[0], range[1]));
}

export function divide(a: Real, b: Real): Real {
  if (isKnown(a) && isKnown(b)) return a / b;
  if (b === 1) return a;
  if (Number.isNaN(a) || Number.isNaN(b)) return NaN;
  const [p, q] = [nodeOf(a), nodeOf(b)];
  const [low, high] = [graph.lowest[q], graph.highest[q]];
  if (low > 0 || high < 0) {
    // A quotient rounds as its bounds do, which a product with an inverse would not.
    const over = (top: number, bottom: number): number => {
      const sign = Math.sign(top) * Math.sign(bottom);
      if (firm(bottom) === 0) return sign && sign * Infinity;
      return firm(top) / bottom || sign * Number.MIN_VALUE;
    };
    const [least, most] = [graph.lowest[p], graph.highest[p]];
    const ends = [over(least, low), over(least, high), over(most, low), over(most, high)];
    return apply(Op.divide, [a, b], Math.min(...ends), Math.max(...ends));
  }
  const isAbove = lowest(a) >= 0 && inverseRange(q)[0] >= 0;
  return apply(Op.divide, [a, b], isAbove ? 0 : -Infinity, Infinity);
}

export function negate(x: Real): Real {
  return times(-1, x);
}

/** The terms, added from the first to the last. */
export function total(terms: Real[]): Real {
  let [least, most] = [0, 0];
  for (const term of terms) {
    least += lowest(term);
    most += highest(term);
  }
  if (terms.every(isKnown)) return least;
  return terms.length === 1 ? plus(0, terms[0]) : apply(Op.total, terms, least, most);
}

/** C's function is correctly rounded at these exponents, as the operators are. */
export function power(base: Real, exponent: Real): Real {
  if (exponent === 0 || base === 1) return 1;
  if (exponent === 1) return base;
  if (exponent === 2) return times(base, base);
  return exponent === -1 ? divide(1, base) : elementary("pow", base, exponent);
}

/** The `value` of a comparison's node. The library's have 0. */
export enum Comparison {
  /** Its result is used, so its operands must have their exact bits. */
  deciding = 1,
  /** It only picks between its operands, which are then nearly equal if rounding can sway it. */
  picking,
}

/** Bounds that hold in floating point, where only a parameter is taken not to underflow. */
function firmRange(x: Real): [least: number, most: number] {
  const isFirm = isKnown(x) || (x.scale === 1 && graph.traits[x.node] & Trait.parameter);
  const [least, most] = [lowest(x), highest(x)];
  return isFirm ? [least, most] : [least > 0 ? firm(least) : least, most < 0 ? firm(most) : most];
}

/** It folds if no rounding could give another answer, and to 1 only if neither operand can be NaN. */
export function compare(op: Op, a: Real, b: Real, kind = Comparison.deciding): Real {
  if (Number.isNaN(a) || Number.isNaN(b)) return 0;
  const areKnown = isKnown(a) && isKnown(b);
  if (areKnown) return Number(op === Op.less ? a < b : op === Op.atMost ? a <= b : a === b);
  if (isOn("ranges")) {
    const [[lowA, highA], [lowB, highB]] = [firmRange(a), firmRange(b)];
    if (highB < lowA || (op === Op.less && highB === lowA)) return 0;
    if (op === Op.equal && highA < lowB) return 0;
    const holds = op === Op.equal ? a === b : highA < lowB || (op === Op.atMost && highA === lowB);
    if (holds && [a, b].every((x) => isKnown(x) || isFinite(x))) return 1;
  }
  return apply(op, [a, b], 0, 1, kind);
}

/** For a copy of such a node, whose operands' ranges may since have been narrowed by less strict rules. */
export function compareAgain(op: Op, a: Real, b: Real, kind: Comparison): Real {
  return isKnown(a) && isKnown(b) ? compare(op, a, b) : apply(op, [a, b], 0, 1, kind);
}

export const isLess = (a: Real, b: Real): Real => compare(Op.less, a, b);
export const isAtMost = (a: Real, b: Real): Real => compare(Op.atMost, a, b);
export const isEqual = (a: Real, b: Real): Real => compare(Op.equal, a, b);

export function isNaNValue(x: Real, kind = Comparison.deciding): Real {
  return not(compare(Op.equal, x, x, kind));
}

/** The larger or the smaller of two. A NaN gives way to the other. */
function extreme(pick: (a: number, b: number) => number, isLarger: boolean) {
  return (a: Real, b: Real): Real => {
    if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) ? b : a;
    // The second may be NaN at no cost, since a comparison with it is false.
    if (isKnown(b) && !isKnown(a)) [a, b] = [b, a];
    const beats = compare(Op.less, isLarger ? a : b, isLarger ? b : a, Comparison.picking);
    const picked = select(or(beats, isNaNValue(a, Comparison.picking)), b, a);
    if (![a, b].every((x) => isKnown(x) || isFinite(x))) return keptBeside(picked, a, isLarger);
    return assume(picked, pick(lowest(a), lowest(b)), pick(highest(a), highest(b)));
  };
}

/** An extreme is never on the wrong side of a constant among its operands. */
function keptBeside(picked: Real, first: Real, isLarger: boolean): Real {
  if (!isKnown(first)) return picked;
  return isLarger ? assume(picked, first, Infinity) : assume(picked, -Infinity, first);
}

export const larger = extreme(Math.max, true);
export const smaller = extreme(Math.min, false);

export function ceiling(x: Real): Real {
  return negate(floor(negate(x)));
}

export function truncate(x: Real): Real {
  return isKnown(x) ? Math.trunc(x) : select(isLess(x, 0), ceiling(x), floor(x));
}

/** Halves go away from 0. Adding a half first would round the double just below it upwards. */
export function round(x: Real): Real {
  const whole = truncate(x);
  const part = minus(x, whole);
  const down = select(isAtMost(part, -0.5), minus(whole, 1), whole);
  return select(isAtMost(0.5, part), plus(whole, 1), down);
}
