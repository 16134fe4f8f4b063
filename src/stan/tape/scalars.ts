// Writes a row of a b + c that is too narrow for arrays, such as a recursion, as one instruction.

import { Op } from "../graph/graph.js";
import { SHORTEST_ARRAY, type Layout } from "./layout.js";
import { addTo } from "./schedule.js";

/** A recursion of this many steps repays an instruction that keeps its value in a register. */
const SHORTEST_CHAIN = 5;
const SHORTEST_STRETCH = 40;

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

/** Each node after the first is a link. A stretch whose arrays are regular gets its own instruction. */
function writeChain(layout: Layout, isWritten: Uint8Array, nodes: number[]): void {
  const { code } = layout;
  const links = nodes.slice(1).map((node, i) => {
    return [node, ...linkTo(layout, nodes[i], node)!].map((each) => layout.address(each));
  });
  const writeLinks = (from: number, to: number) => {
    if (to > from) code.begin(Op.chain, to - from, layout.address(nodes[from]));
    for (let i = from; i < to; i++) code.addresses(links[i], 3);
  };
  let written = 0;
  for (let from = 0, to: number; from + SHORTEST_STRETCH <= links.length; from = to - 1) {
    const steps = links[from].map((address, k) => links[from + 1][k] - address);
    const follows = (i: number) => steps.every((step, k) => links[i][k] - links[i - 1][k] === step);
    for (to = from + 2; to < links.length && follows(to);) to++;
    if (to - from < SHORTEST_STRETCH) continue;
    writeLinks(written, (from = Math.max(from, written)));
    if (steps[1] !== 0 || nodes.slice(from + 1, to + 1).some((node) => isWritten[node])) {
      writeLinks(from, to);
    } else {
      const [[out, a, c], [nextOut, , nextC]] = [links[from], links[from + 1]];
      code.begin(Op.recurrence, to - from, layout.address(nodes[from]), a, out, nextOut, c, nextC);
    }
    written = to;
  }
  writeLinks(written, links.length);
}

/** The nodes run in the order given. */
export function writeScalars(
  layout: Layout,
  kinds: Int32Array,
  isWritten: Uint8Array,
  nodes: number[],
): void {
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
      writeChain(layout, isWritten, nodes.slice(start - 1, (written = end)));
    }
    start = end;
  }
  writeUpTo(nodes.length);
  layout.consume(nodes);
}
