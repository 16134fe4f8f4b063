// Sees nested sums as one. A sum is absorbed by another if nothing else needs its value, and if its
// weight there is moderate, so that the new weights stay in range.

import { Op, type Graph } from "./graph.js";
import { isModerate } from "./magnitudes.js";
import { isOn } from "./passes.js";
import { WIDEST } from "./real.js";

export interface Terms {
  nodes: number[];
  weights: number[];
  offset: number;
}

const UNUSED = -1;
const SHARED = -2;

export class Flattened {
  /** The one node that uses each, where an absorbed sum's uses count as its owner's. */
  private readonly owner: Int32Array;
  /** A private term's weight in its owner. */
  private readonly weight: Float64Array;
  private readonly isAbsorbed: Uint8Array;
  /** Links a sum to those that it absorbs. */
  private readonly next: Int32Array;
  /** Scratch: a node's place among the terms in hand. */
  private readonly place: Int32Array;

  constructor(
    private readonly graph: Graph,
    roots: number[],
    absorbs = true,
  ) {
    const { size, first, operands, weights } = graph;
    const owner = (this.owner = new Int32Array(size).fill(UNUSED));
    const weight = (this.weight = new Float64Array(size));
    const next = (this.next = new Int32Array(size).fill(UNUSED));
    this.place = new Int32Array(size);
    this.isAbsorbed = new Uint8Array(size);
    absorbs &&= isOn("flatten");
    for (const root of roots) owner[root] = SHARED;
    for (let node = size - 1; node >= 0; node--) {
      if (owner[node] === UNUSED) continue;
      let user = node;
      if (absorbs && this.fitsOwner(node)) {
        this.isAbsorbed[node] = 1;
        user = owner[node];
        next[node] = next[user];
        next[user] = node;
      }
      const factor = user === node ? 1 : weight[node];
      for (let at = first[node]; at < first[node + 1]; at++) {
        const operand = operands[at];
        owner[operand] = owner[operand] === UNUSED || owner[operand] === user ? user : SHARED;
        weight[operand] += factor * weights[at];
      }
    }
  }

  /** Whether a node is needed in its own right. */
  isKept(node: number): boolean {
    return this.owner[node] !== UNUSED && !this.isAbsorbed[node];
  }

  /** Whether a node is a term of one sum, and nothing else uses it. */
  isPrivateTerm(node: number): boolean {
    const owner = this.owner[node];
    return owner >= 0 && this.graph.op[owner] === Op.sum;
  }

  /** The one node that uses this one, or a negative number. */
  userOf(node: number): number {
    return this.owner[node];
  }

  /** A private term's weight in its sum. */
  weightOf(node: number): number {
    return this.weight[node];
  }

  private fitsOwner(node: number): boolean {
    const { op, first, weights, value } = this.graph;
    if (op[node] !== Op.sum || !this.isPrivateTerm(node)) return false;
    for (let at = first[node]; at < first[node + 1]; at++) {
      if (Math.abs(weights[at]) > WIDEST) return false;
    }
    return (
      (isModerate(this.weight[node]) || this.weight[node] === 0) && Math.abs(value[node]) <= WIDEST
    );
  }

  /** A kept sum's terms, each once. */
  termsOf(sum: number): Terms {
    const { graph, place } = this;
    const terms: Terms = { nodes: [], weights: [], offset: 0 };
    for (let part = sum; part !== UNUSED; part = this.next[part]) {
      const factor = part === sum ? 1 : this.weight[part];
      terms.offset += factor * graph.value[part];
      for (let at = graph.first[part]; at < graph.first[part + 1]; at++) {
        const node = graph.operands[at];
        if (this.isAbsorbed[node]) continue;
        if (place[node] >= terms.nodes.length || terms.nodes[place[node]] !== node) {
          place[node] = terms.nodes.push(node) - 1;
          terms.weights.push(0);
        }
        terms.weights[place[node]] += factor * graph.weights[at];
      }
    }
    return terms;
  }
}
