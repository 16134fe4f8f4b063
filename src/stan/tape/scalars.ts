// Writes a row of a b + c that is too narrow for arrays, such as a recursion, as one instruction.

import { Op } from "../graph/graph.js";
import { SHORTEST_ARRAY, type Layout } from "./layout.js";
import { addTo } from "./schedule.js";

/** A recursion of this many steps repays an instruction that keeps its value in a register. */
const SHORTEST_CHAIN = 5;

/** Like nodes lie side by side, for the array instructions that follow to read. */
function placeByKind(layout: Layout, kinds: Int32Array, nodes: number[]): void {
  const groups = new Map<number, number[]>();
  for (const node of nodes) addTo(groups, kinds[node], node);
  const rest: number[] = [];
  for (const group of groups.values()) {
    if (group.length >= SHORTEST_ARRAY) layout.place(layout.arrange(group));
    else rest.push(...group);
  }
  if (rest.length > 0) layout.place(rest).isScalar = true;
}

/** The operands a and c that make `node` a·previous + c, if it is that. */
function linkTo(layout: Layout, previous: number, node: number): number[] | null {
  const { graph } = layout;
  const [a, b, c] = graph.operandsOf(node);
  if (b === previous) return [a, c];
  return c === previous && layout.isConstant(a) && graph.value[a] === 1 ? [a, b] : null;
}

/** The nodes run in the order given. */
export function writeScalars(layout: Layout, kinds: Int32Array, nodes: number[]): void {
  const { graph, code } = layout;
  placeByKind(layout, kinds, nodes);
  const write = (list: Iterable<number>) => {
    for (const node of list) code.address(layout.address(node));
  };
  let written = 0;
  const writeUpTo = (end: number) => {
    if (end > written) code.begin(Op.scalars, end - written);
    for (; written < end; written++) write([nodes[written], ...graph.operandsOf(nodes[written])]);
  };
  for (let start = 1; start < nodes.length; start++) {
    let end = start;
    while (end < nodes.length && linkTo(layout, nodes[end - 1], nodes[end])) end++;
    if (end - start >= SHORTEST_CHAIN) {
      writeUpTo(start);
      code.begin(Op.chain, end - start, layout.address(nodes[start - 1]));
      for (; written < end; written++) {
        write([nodes[written], ...linkTo(layout, nodes[written - 1], nodes[written])!]);
      }
    }
    start = end;
  }
  writeUpTo(nodes.length);
  layout.consume(nodes);
}
