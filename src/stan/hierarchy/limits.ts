// Finds the walls that are fixed limits on one parameter, as in `x ~ uniform(0, 10)` on an unbounded
// x. Such a wall can be mapped away like a declared bound.

import { Op } from "../graph/graph.js";
import { portable } from "../graph/portable.js";
import { graph, isKnown, mayBeUndefined, nodeOf, valueOf, type Real } from "../graph/real.js";

/** The lower and the upper limit of each input that has one. */
export type Limits = Map<number, [number, number]>;

/** The inverses of the rising functions that constraints are made of, on the whole line. */
const INVERSES: Partial<Record<Op, (y: number) => number>> = {
  [Op.exp]: (y) => portable.log(Math.max(0, y)),
  [Op.sigmoid]: (y) => (y <= 0 ? -Infinity : y >= 1 ? Infinity : portable.log(y / (1 - y))),
  [Op.log]: portable.exp,
  [Op.sqrt]: (y) => (y > 0 ? y * y : -Infinity),
};

/** Notes that `node` is above or below `limit`, if it is a monotone function of one input. */
function bound(limits: Limits, node: number, limit: number, isAbove: boolean): void {
  while (graph.op[node] !== Op.input) {
    const inverse = INVERSES[graph.op[node] as Op];
    if (graph.op[node] === Op.sum && graph.arity(node) === 1) {
      const weight = graph.weights[graph.first[node]];
      limit = (limit - graph.value[node]) / weight;
      isAbove = isAbove === weight > 0;
    } else if (inverse) {
      limit = inverse(limit);
    } else {
      return;
    }
    node = graph.operand(node, 0);
  }
  if (!Number.isFinite(limit)) return;
  const [lower, upper] = limits.get(graph.value[node]) ?? [-Infinity, Infinity];
  limits.set(
    graph.value[node],
    isAbove ? [Math.max(lower, limit), upper] : [lower, Math.min(upper, limit)],
  );
}

/** The node that this one negates, as 1 − truth, or −1. */
function negated(node: number): number {
  const isNot = graph.op[node] === Op.sum && graph.arity(node) === 1 && graph.value[node] === 1;
  return isNot && graph.weights[graph.first[node]] === -1 ? graph.operand(node, 0) : -1;
}

/** `hits` are truths of the open graph that must all be false. */
export function findLimits(hits: Real[]): Limits {
  const limits: Limits = new Map();
  const truths = new Map<number, boolean>();
  const isTrue = (node: number) => truths.get(node) === true || truths.get(negated(node)) === false;
  const settle = (node: number, truth: boolean): void => {
    truths.set(node, truth);
    if (negated(node) >= 0) return settle(negated(node), !truth);
    const [op, a, b] = [graph.op[node], graph.operand(node, 0), graph.operand(node, 1)];
    if (op === Op.multiply) {
      if (truth || isTrue(a)) settle(b, truth);
      if (truth || isTrue(b)) settle(a, truth);
    } else if (op === Op.less || op === Op.atMost) {
      // A comparison is also false where an operand is NaN, which may be on either side.
      if (!truth && [a, b].some((operand) => mayBeUndefined(valueOf(operand)))) return;
      if (graph.op[a] === Op.constant) bound(limits, b, graph.value[a], truth);
      if (graph.op[b] === Op.constant) bound(limits, a, graph.value[b], !truth);
    }
  };
  const nodes = hits.filter((hit) => !isKnown(hit)).map(nodeOf);
  // A truncation's upper wall stands behind its lower one, which the first round settles.
  for (const node of [...nodes, ...nodes]) settle(node, false);
  for (const [input, [lower, upper]] of limits) if (!(lower < upper)) limits.delete(input);
  return limits;
}
