// Which nodes cannot be infinite or NaN without a result being so too.

import { Op, type Graph } from "./graph.js";
import { meaningOf } from "./magnitudes.js";

/** These are finite only if all their operands are. A quotient is so only for its first. */
const SPREADING = new Set([
  ...[Op.sum, Op.multiply, Op.multiplyAdd, Op.dot, Op.plus, Op.minus, Op.total],
  ...[Op.sqrt, Op.abs, Op.log, Op.log1p],
]);

/** 1 for each such node, the roots included. */
export function spreadingTo(graph: Graph, roots: number[]): Uint8Array {
  const spreads = new Uint8Array(graph.size);
  for (const root of roots) spreads[root] = 1;
  for (let node = graph.size - 1; node >= 0; node--) {
    if (!spreads[node]) continue;
    const op = meaningOf(graph, node);
    const count = SPREADING.has(op) ? graph.arity(node) : Number(op === Op.divide);
    for (let i = 0; i < count; i++) spreads[graph.operand(node, i)] = 1;
  }
  return spreads;
}
