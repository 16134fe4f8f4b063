// Which values can be NaN. A node's bounds speak only of the points where it is a number.

import { Op, type Graph } from "./graph.js";
import { graph, isKnown, type Real } from "./real.js";

/** The least operand at which each of these is a number. */
const DOMAINS: Partial<Record<Op, number>> = {
  [Op.sqrt]: 0,
  [Op.log]: 0,
  [Op.logSlope]: 0,
  [Op.log1p]: -1,
  [Op.digamma]: Number.MIN_VALUE,
  [Op.special]: Infinity,
  [Op.block]: Infinity,
};
const COMPARISONS = [Op.less, Op.atMost, Op.equal];

/** The answer for each of a graph's first nodes, extended as later ones are asked about. */
const answers = new WeakMap<Graph, boolean[]>();

/** Whether x rests on a function that may be outside its domain. Overflow is not counted. */
export function mayBeUndefined(x: Real): boolean {
  if (isKnown(x)) return Number.isNaN(x);
  const known = answers.get(graph) ?? [];
  answers.set(graph, known);
  for (let node = known.length; node <= x.node; node++) {
    const op: Op = graph.op[node];
    const least = DOMAINS[op] ?? -Infinity;
    const isAtRisk = (operand: number) => known[operand] || graph.lowest[operand] < least;
    known.push(!COMPARISONS.includes(op) && graph.operandsOf(node).some(isAtRisk));
  }
  return known[x.node];
}
