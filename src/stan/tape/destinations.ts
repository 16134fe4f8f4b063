// Tells apart the nodes of a batch by where their values go.
//
// A batch may hold several columns of a table, row by row, which later batches take one at a time.
// Cut by destination, each column is an array, and need not be gathered at every use.

import { mix, Op, type Graph } from "../graph/graph.js";

/** How many operations ahead two nodes must look alike to have one destination. */
const DEPTH = 3;
/** A value with so many uses serves a whole instruction, and a sum of so many terms reads an array. */
const MANY = 32;

/** A hash for each node. `batches` are all that the tape runs, and `uses` counts each node's. */
export function destinationsOf(graph: Graph, batches: number[][], uses: Int32Array): Int32Array {
  const { size, first, operands } = graph;
  const labels = new Int32Array(size);
  batches.forEach((batch, index) => {
    for (const node of batch) {
      let label = graph.arity(node) >= MANY ? ~node : index;
      for (let at = first[node]; graph.arity(node) <= 3 && at < first[node + 1]; at++) {
        const isShared = uses[operands[at]] >= MANY && graph.op[operands[at]] !== Op.constant;
        if (isShared) label = mix(label + 1, operands[at]);
      }
      labels[node] = label;
    }
  });
  let destinations = new Int32Array(size);
  for (let round = 0; round < DEPTH; round++) {
    const further = destinations;
    destinations = new Int32Array(size);
    for (const batch of batches) {
      for (const node of batch) {
        const hash = mix(labels[node] + 1, further[node] + 1);
        const [start, isShort] = [first[node], graph.arity(node) <= 3];
        for (let at = start; at < first[node + 1]; at++) {
          destinations[operands[at]] += isShort ? mix(hash, at - start) : hash;
        }
      }
    }
  }
  return destinations;
}
