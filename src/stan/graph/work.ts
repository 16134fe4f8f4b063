// Roughly what a graph costs to evaluate. A tape's length says little of that, since one of its
// instructions may cover a long array.

import { Op } from "./graph.js";
import { rootNodes, type Expressions } from "./rebuild.js";
import { hasRoutines, routineAt, type Routine } from "./routines.js";

/** In multiplications. Any other node costs one for each operand, and one for its result. */
const COSTS: Partial<Record<Op, number>> = {
  [Op.exp]: 12,
  [Op.expm1]: 12,
  [Op.log]: 12,
  [Op.log1p]: 12,
  [Op.sigmoid]: 12,
  [Op.softplus]: 25,
  [Op.logAddExp]: 25,
  [Op.logGamma]: 50,
  [Op.digamma]: 50,
  [Op.elementary]: 50,
  [Op.special]: 100,
};

export function workOf(expressions: Expressions): number {
  const { graph } = expressions;
  return graph.live(rootNodes(expressions)).reduce((work, isLive, node) => {
    const op = graph.op[node] as Op;
    if (!isLive || op === Op.constant) return work;
    const routine = routineAt(graph, node);
    if (routine) return work + routine.work;
    const arity = graph.arity(node);
    // A block is a factorisation or the like, of a matrix with about so many entries.
    return work + Math.round(COSTS[op] ?? (op === Op.block ? arity * Math.sqrt(arity) : arity + 1));
  }, 0);
}

/** The solvers that some expressions need. */
export function routinesOf(expressions: Expressions): Routine[] {
  const { graph } = expressions;
  const routines: Routine[] = [];
  if (!hasRoutines(graph)) return routines;
  graph.live(rootNodes(expressions)).forEach((isLive, node) => {
    const routine = isLive && routineAt(graph, node);
    if (routine) routines.push(routine);
  });
  return routines;
}

export function hasSolver(expressions: Expressions): boolean {
  return routinesOf(expressions).length > 0;
}
