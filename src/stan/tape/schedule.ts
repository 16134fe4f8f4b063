// Orders a lowered graph into batches of like nodes.
//
// Each node runs as late as it can, and takes along all of its kind that are ready. So the work
// that follows a recursion waits for the recursion to end, and then runs as arrays.

import { mix, Op, type Graph } from "../graph/graph.js";

/** How many operations back two nodes must look alike to be of one kind. */
const KIND_DEPTH = 3;
/** Fewer ready nodes than this are no reason to run early. */
const FEWEST_EARLY = 8;

export function isLogSum(op: Op): boolean {
  return op === Op.logSum || op === Op.log1pSum;
}

function isLong(op: Op): boolean {
  return op === Op.sum || op === Op.dot || op === Op.block || isLogSum(op);
}

/** These instructions end with a function's number, and always name so many operands. */
export const NUMBERED: Partial<Record<Op, number>> = {
  [Op.special]: 3,
  [Op.elementary]: 2,
  [Op.quick]: 2,
};

/** Nodes with one instruction number can share an instruction. */
function instructionOf(graph: Graph, node: number): number {
  return graph.op[node] + (NUMBERED[graph.op[node] as Op] ? 256 * graph.value[node] : 0);
}

export function kindsOf(graph: Graph): Int32Array {
  const { size, op, first, operands } = graph;
  let kinds = new Int32Array(size).map((_, node) => instructionOf(graph, node));
  for (let round = 0; round < KIND_DEPTH; round++) {
    const before = kinds;
    kinds = before.slice();
    for (let node = 0; node < size; node++) {
      if (isLong(op[node])) continue;
      for (let at = first[node]; at < first[node + 1]; at++) {
        kinds[node] = mix(kinds[node] + 1, before[operands[at]]);
      }
    }
  }
  return kinds;
}

export function addTo<Key, Item>(groups: Map<Key, Item[]>, key: Key, item: Item): void {
  if (!groups.get(key)?.push(item)) groups.set(key, [item]);
}

/** For each node, the pending nodes that use it, from `first[node]` to `first[node + 1]`. */
function usersOf(graph: Graph, isPending: Uint8Array): { first: Int32Array; users: Int32Array } {
  const first = new Int32Array(graph.size + 2);
  const eachEdge = (visit: (node: number, operand: number) => void) => {
    for (let node = 0; node < graph.size; node++) {
      if (!isPending[node]) continue;
      for (let at = graph.first[node]; at < graph.first[node + 1]; at++) {
        if (isPending[graph.operands[at]]) visit(node, graph.operands[at]);
      }
    }
  };
  eachEdge((_, operand) => first[operand + 2]++);
  for (let node = 2; node < first.length; node++) first[node] += first[node - 1];
  const users = new Int32Array(first.at(-1)!);
  eachEdge((node, operand) => (users[first[operand + 1]++] = node));
  return { first, users };
}

/** Calls `run` on batches of the pending nodes: each of one instruction, and in order of number. */
export function schedule(
  graph: Graph,
  kinds: Int32Array,
  isPending: Uint8Array,
  run: (batch: number[]) => void,
): void {
  const { first, users } = usersOf(graph, isPending);
  const waiting = new Int32Array(graph.size);
  const heights = new Int32Array(graph.size);
  const levels: number[][] = [];
  for (let node = graph.size - 1; node >= 0; node--) {
    if (!isPending[node]) continue;
    for (let at = first[node]; at < first[node + 1]; at++) {
      waiting[users[at]]++;
      heights[node] = Math.max(heights[node], heights[users[at]] + 1);
    }
    (levels[heights[node]] ??= []).push(node);
  }
  const ready = new Map<number, number[]>();
  for (let node = 0; node < graph.size; node++) {
    if (isPending[node] && waiting[node] === 0) addTo(ready, kinds[node], node);
  }

  for (let height = levels.length - 1; height >= 0; height--) {
    const batches = new Map<number, number[]>();
    const take = (node: number) => {
      if (!isPending[node]) return;
      isPending[node] = 0;
      addTo(batches, instructionOf(graph, node), node);
    };
    const urgent = levels[height].filter((node) => isPending[node]);
    for (const node of urgent) {
      const others = ready.get(kinds[node]);
      if (!others || (others.length < FEWEST_EARLY && graph.op[node] === Op.multiplyAdd)) continue;
      others.forEach(take);
      ready.delete(kinds[node]);
    }
    for (const node of urgent.filter((each) => isPending[each])) {
      take(node);
      const others = ready.get(kinds[node])!;
      others.splice(others.indexOf(node), 1);
    }
    for (const batch of batches.values()) {
      run(batch.sort((a, b) => a - b));
      for (const node of batch) {
        for (let at = first[node]; at < first[node + 1]; at++) {
          if (--waiting[users[at]] === 0) addTo(ready, kinds[users[at]], users[at]);
        }
      }
    }
  }
}
