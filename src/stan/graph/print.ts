// A graph as text, a node a line.

import { BLOCK_NAMES } from "./blocks.js";
import { ELEMENTARY_NAMES } from "./elementary.js";
import { Op, Trait, type Graph } from "./graph.js";
import { magnitudesOf } from "./magnitudes.js";
import { rootNodes, type Expressions } from "./rebuild.js";
import { SPECIAL_NAMES } from "./special.js";

const NAMES: Partial<Record<Op, Record<number, string>>> = {
  [Op.special]: SPECIAL_NAMES,
  [Op.block]: BLOCK_NAMES,
  [Op.elementary]: ELEMENTARY_NAMES,
  [Op.quick]: ELEMENTARY_NAMES,
};

/** An operation, with the function or the number that its `value` gives. */
export function operationName(op: Op, value: number): string {
  if (op in NAMES) return `${Op[op]}.${NAMES[op]![value]}`;
  return op === Op.input || op === Op.element ? `${Op[op]}.${value}` : Op[op];
}

export function showNumber(x: number): string {
  return Object.is(x, -0) ? "-0" : String(x);
}

function describe(graph: Graph, node: number, nameOf: (node: number) => string): string {
  const [op, value] = [graph.op[node] as Op, graph.value[node]];
  const operands = Array.from(graph.operandsOf(node), nameOf);
  if (op !== Op.sum) return `${operationName(op, value)}(${operands.join(", ")})`;
  const terms = operands.map((name, i) => `${graph.weights[graph.first[node] + i]} ${name}`);
  return [...(value === 0 ? [] : [value]), ...terms].join(" + ");
}

/** What the roots need, each node with its range and with what may go wrong in it. */
export function printGraph(expressions: Expressions): string {
  const { graph } = expressions;
  const roots = rootNodes(expressions);
  const sizes = magnitudesOf(graph);
  const nameOf = (node: number) =>
    graph.op[node] === Op.constant ? showNumber(graph.value[node]) : `%${node}`;
  const lines: string[] = [];
  graph.live(roots).forEach((isLive, node) => {
    if (!isLive || graph.op[node] === Op.constant) return;
    const notes = [`${graph.lowest[node]} to ${graph.highest[node]}`];
    if (graph.traits[node] & Trait.stepwise) notes.push("stepwise");
    if (!sizes.isTame(node))
      notes.push(sizes.isFinite(node) ? "may underflow" : "may not be finite");
    lines.push(`%${node} = ${describe(graph, node, nameOf)}  ; ${notes.join(", ")}`);
  });
  return [...lines, `roots: ${roots.map(nameOf).join(", ")}`].join("\n");
}
