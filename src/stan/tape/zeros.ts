// Saves the addition in a b + 0, which does nothing but turn −0 into 0.
//
// Adding −0 changes no value at all, so emitted code leaves it out. It takes the place of 0 wherever
// the sign of a zero cannot reach a result, or a function that tells the two zeros apart.

import { Op, type Graph } from "../graph/graph.js";

/** These give the same for both zeros. */
const BLIND = [
  ...[Op.abs, Op.exp, Op.log, Op.logSum, Op.log1pSum, Op.sigmoid, Op.softplus, Op.logAddExp],
  ...[Op.less, Op.atMost, Op.equal],
];
/** The sign of an operand's zero can change at most the sign of a zero that these give. */
const PASSING = [
  ...[Op.multiplyAdd, Op.sum, Op.dot, Op.sqrt, Op.log1p, Op.select, Op.shift],
  ...[Op.maskedMultiply, Op.absorbingMultiply],
];

/** `signed` are the results whose zeros must keep their sign. The graph can then no longer grow. */
export function dropZeros(graph: Graph, signed: number[]): void {
  const [zero, minusZero] = [graph.constant(0), graph.constant(-0)];
  const { first, operands } = graph;
  const isSigned = new Uint8Array(graph.size);
  for (const root of signed) isSigned[root] = 1;
  for (let node = graph.size - 1; node >= 0; node--) {
    const op = graph.op[node] as Op;
    const last = first[node + 1] - 1;
    if (op === Op.multiplyAdd && graph.op[operands[last]] === Op.constant) {
      if (operands[last] === zero && !isSigned[node]) operands[last] = minusZero;
      if (operands[last] !== minusZero) continue;
    }
    if (PASSING.includes(op) ? !isSigned[node] : BLIND.includes(op)) continue;
    for (let at = first[node]; at <= last; at++) isSigned[operands[at]] = 1;
  }
}
