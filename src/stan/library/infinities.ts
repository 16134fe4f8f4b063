// Which symbols may be infinite over a whole region of the parameters, and not by an overflow alone.

import { isComparison, Op, type Graph } from "../graph/graph.js";
import { equal, or } from "../graph/logic.js";
import { meaningOf } from "../graph/magnitudes.js";
import { graph, isFinite, isKnown, isStepwise, valueOf, type Real } from "../graph/real.js";

/** These are infinite where their last operand is 0. Another elementary function may be a logarithm. */
const POLES = [Op.log, Op.inverse, Op.divide, Op.elementary];

/** The answer for each of a graph's first nodes, extended as later ones are asked about. */
const answers = new WeakMap<Graph, boolean[]>();

/** An infinite constant, or a pole at a value that a choice may hold at 0. */
function isSource(node: number): boolean {
  if (graph.op[node] === Op.constant) return Math.abs(graph.value[node]) === Infinity;
  if (!POLES.includes(meaningOf(graph, node)) || isFinite(valueOf(node))) return false;
  const last = graph.operand(node, graph.arity(node) - 1);
  return graph.lowest[last] <= 0 && graph.highest[last] >= 0 && isStepwise(valueOf(last));
}

export function mayRestAtInfinity(x: Real): boolean {
  if (isKnown(x) || !isStepwise(x) || isFinite(x)) return false;
  const known = answers.get(graph) ?? [];
  answers.set(graph, known);
  for (let node = known.length; node <= x.node; node++) {
    const isCarried = graph.operandsOf(node).some((operand) => known[operand]);
    known.push(!isComparison(graph.op[node]) && (isCarried || isSource(node)));
  }
  return known[x.node];
}

/** The truth that x is that infinity. A symbol that could only overflow to it is taken not to. */
export function isAt(x: Real, infinity: number): Real {
  return isKnown(x) || mayRestAtInfinity(x) ? equal(x, infinity) : 0;
}

export function isInfinite(x: Real): Real {
  return or(isAt(x, -Infinity), isAt(x, Infinity));
}
