// The library's comparisons, and choices. A truth is 1 or 0.
//
// Where the ranges decide one of these comparisons it folds, although an operand may be NaN or have
// underflowed: the library compares only what goes on into its result, where either will show. A
// program's own comparisons are those of written.ts.

import { isComparison, Op } from "./graph.js";
import { apply, graph, highest, isKnown, lowest, mul, same, sub, Sym, valueOf } from "./real.js";
import type { Real } from "./real.js";

export function less(a: Real, b: Real): Real {
  if (highest(a) < lowest(b)) return 1;
  return lowest(a) < highest(b) ? apply(Op.less, [a, b], 0, 1) : 0;
}

export function atMost(a: Real, b: Real): Real {
  if (highest(a) <= lowest(b)) return 1;
  return lowest(a) <= highest(b) ? apply(Op.atMost, [a, b], 0, 1) : 0;
}

export function equal(a: Real, b: Real): Real {
  if (isKnown(a) && isKnown(b)) return Number(a === b);
  return lowest(a) <= highest(b) && lowest(b) <= highest(a) ? apply(Op.equal, [a, b], 0, 1) : 0;
}

/** These three take truths. */
export function not(truth: Real): Real {
  return sub(1, truth);
}

export function and(a: Real, b: Real): Real {
  return mul(a, b);
}

export function or(a: Real, b: Real): Real {
  return not(and(not(a), not(b)));
}

/** Whether a value is other than 0, as a truth. */
export function truthOf(x: Real): Real {
  if (isKnown(x)) return Number(x !== 0);
  const isTruth = (x.scale === 1 && x.offset === 0) || (x.scale === -1 && x.offset === 1);
  return isComparison(graph.op[x.node]) && isTruth ? x : not(equal(x, 0));
}

/** What `value` is once the truth is known, if it is itself a choice on that truth. */
function given(truth: Sym, side: number, value: Real): Real {
  if (isKnown(value) || value.scale !== 1 || value.offset !== 0) return value;
  const isChoice = graph.op[value.node] === Op.select;
  if (!isChoice || !same(new Sym(graph.operand(value.node, 0)), truth)) return value;
  return valueOf(graph.operand(value.node, side));
}

/** Both sides are computed. NaN on the side not taken reaches neither the value nor its gradient. */
export function select(truth: Real, whenTrue: Real, whenFalse: Real): Real {
  if (isKnown(truth)) return truth !== 0 ? whenTrue : whenFalse;
  if (truth.scale === -1 && truth.offset === 1) return select(not(truth), whenFalse, whenTrue);
  const [a, b] = [given(truth, 1, whenTrue), given(truth, 2, whenFalse)];
  if (isKnown(a) ? Object.is(a, b) : same(a, b)) return a;
  const [least, most] = [Math.min(lowest(a), lowest(b)), Math.max(highest(a), highest(b))];
  return apply(Op.select, [truth, a, b], least, most);
}

export function max(a: Real, b: Real): Real {
  return bounded(less(a, b), b, a, Math.max);
}

export function min(a: Real, b: Real): Real {
  return bounded(less(b, a), b, a, Math.min);
}

function bounded(truth: Real, a: Real, b: Real, pick: (a: number, b: number) => number): Real {
  if (isKnown(truth)) return select(truth, a, b);
  return apply(Op.select, [truth, a, b], pick(lowest(a), lowest(b)), pick(highest(a), highest(b)));
}

export function sign(x: Real): Real {
  return sub(less(0, x), less(x, 0));
}
