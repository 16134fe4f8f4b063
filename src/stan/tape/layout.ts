// Where each node's value lies, and how a batch is cut and ordered so that its operands are arrays.

import { mix, Op, type Graph } from "../graph/graph.js";
import type { Code, TapeBuffer } from "./code.js";
import { addTo } from "./schedule.js";

/** A part of a batch gets an instruction of its own from this length, or from this share of it. */
const LONG_PART = 48;
const LARGE_SHARE = 1 / 8;
/** A batch is cut by destination if the parts are columns of a table of at least so many rows. */
const FEWEST_ROWS = 16;
/** Below this length an instruction costs more than its entries. */
export const SHORTEST_ARRAY = 6;

/** How often each node is read. */
export function usesOf(graph: Graph, roots: number[], isLive: Uint8Array): Int32Array {
  const { size, first, operands } = graph;
  const uses = new Int32Array(size);
  for (const root of roots) uses[root]++;
  for (let node = 0; node < size; node++) {
    if (!isLive[node]) continue;
    for (let at = first[node]; at < first[node + 1]; at++) uses[operands[at]]++;
  }
  return uses;
}

export class Layout {
  private readonly places: Int32Array;
  private readonly bufferIds: Int32Array;
  private readonly buffers: TapeBuffer[] = [];
  private readonly counts: Int32Array;

  constructor(
    readonly code: Code,
    readonly graph: Graph,
    private readonly uses: Int32Array,
    private readonly destinations: Int32Array,
    /** 1 for each node that may be given a weight of 0, to fill a row: 0 times it does no harm. */
    readonly isHarmless: Uint8Array,
  ) {
    [this.places, this.bufferIds, this.counts] = [0, 1, 2].map(() => new Int32Array(graph.size));
  }

  isConstant(node: number): boolean {
    return this.graph.op[node] === Op.constant;
  }

  /** Undefined for a constant, and for a node that has not run. */
  bufferOf(node: number): TapeBuffer | undefined {
    return this.buffers[this.bufferIds[node]];
  }

  address(node: number): number {
    return this.isConstant(node) ? this.code.constant(this.graph.value[node]) : this.places[node];
  }

  put(node: number, buffer: TapeBuffer, index: number): void {
    this.buffers[buffer.id] = buffer;
    this.bufferIds[node] = buffer.id;
    this.places[node] = buffer.start + index;
    buffer.uses += this.uses[node];
    buffer.isHarmless &&= this.isHarmless[node] === 1;
  }

  /** A new array that holds the nodes in this order. */
  place(nodes: number[]): TapeBuffer {
    const buffer = this.code.allocate(nodes.length);
    nodes.forEach((node, i) => this.put(node, buffer, i));
    return buffer;
  }

  /** Notes that the nodes have read their operands, and frees the arrays that are done with. */
  consume(nodes: number[]): void {
    const { first, operands } = this.graph;
    for (const node of nodes) {
      for (let at = first[node]; at < first[node + 1]; at++) {
        const buffer = this.bufferOf(operands[at]);
        if (buffer && --buffer.uses === 0) this.code.release(buffer);
      }
    }
  }

  column(nodes: number[], place: number): number[] {
    return nodes.map((node) => this.graph.operand(node, place));
  }

  isContiguous(nodes: number[]): boolean {
    const [id, start] = [this.bufferIds[nodes[0]], this.places[nodes[0]]];
    return nodes.every(
      (node, i) => id && this.bufferIds[node] === id && this.places[node] === start + i,
    );
  }

  /** How often each of the nodes occurs among them. */
  frequencies(nodes: number[]): number[] {
    const { counts } = this;
    for (const node of nodes) counts[node]++;
    const found = nodes.map((node) => counts[node]);
    for (const node of nodes) counts[node] = 0;
    return found;
  }

  /** Puts a batch in the order of an operand that is an array, or at least in its direction. */
  arrange(nodes: number[]): number[] {
    const { places, bufferIds } = this;
    let trend = 0;
    for (let place = 0; place < this.graph.arity(nodes[0]); place++) {
      const column = this.column(nodes, place);
      if (column.some((node) => bufferIds[node] === 0)) continue;
      const start = column.reduce((least, node) => Math.min(least, places[node]), Infinity);
      const sorted = new Array<number>(nodes.length).fill(-1);
      const fits = column.every((node, i) => {
        if (sorted[places[node] - start] !== -1) return false;
        return (sorted[places[node] - start] = nodes[i]) >= 0;
      });
      if (fits) return sorted;
      for (let i = 1; i < column.length; i++) {
        trend += Math.sign(places[column[i]] - places[column[i - 1]]);
      }
    }
    return trend < -nodes.length / 2 ? nodes.reverse() : nodes;
  }

  /** Whether some operand of the nodes fills a stretch of an array, in any order. */
  private readsArray(nodes: number[]): boolean {
    return this.columnsOf(nodes).some((column) => {
      if (this.isConstant(column[0])) return false;
      let [least, most] = [Infinity, 0];
      for (const node of column) {
        least = Math.min(least, this.places[node]);
        most = Math.max(most, this.places[node]);
      }
      return most - least < column.length && this.frequencies(column).every((count) => count === 1);
    });
  }

  private columnsOf(nodes: number[]): number[][] {
    return Array.from(this.graph.operandsOf(nodes[0]), (_, place) => this.column(nodes, place));
  }

  /**
   * Cuts a batch by the arrays that its operands lie in, then by the single values that many of its
   * nodes share, and then by destination. What is too short for an instruction stays together.
   */
  partition(nodes: number[]): number[][] {
    if (nodes.length < 2 * SHORTEST_ARRAY) return [nodes];
    const shortest = Math.max(SHORTEST_ARRAY, Math.min(LONG_PART, LARGE_SHARE * nodes.length));
    const cut = (part: number[], labels: number[][], least = shortest) => {
      const groups = new Map<number, number[]>();
      part.forEach((node, i) => {
        const key = labels.reduce((hash, label) => mix(hash + 1, label[i]), 0);
        addTo(groups, key, node);
      });
      const all = [...groups.values()];
      const rest = all.filter(({ length }) => length < least).flat();
      return { parts: all.filter(({ length }) => length >= least), rest };
    };
    const whole = cut(
      nodes,
      this.columnsOf(nodes).map((column) => column.map((node) => this.bufferIds[node])),
    );
    const rests = [whole.rest];
    const parts = whole.parts.flatMap((part) => {
      const sharedLabels = this.columnsOf(part)
        .filter((column) => !this.isConstant(column[0]))
        .map((column) => this.frequencies(column).map((n, i) => (n >= shortest ? column[i] : -1)));
      const { parts, rest } = cut(part, sharedLabels);
      // No cut may scatter an array.
      const scatters = () => rest.length > 0 || !parts.every((each) => this.readsArray(each));
      if (parts[0]?.length === part.length || (this.readsArray(part) && scatters())) return [part];
      rests.push(rest);
      return parts;
    });
    const sorted = (list: number[]) => (list.length > 0 ? [list.sort((a, b) => a - b)] : []);
    return [...parts, ...sorted(rests.flat())].flatMap((part) => {
      if (part.length < 2 * FEWEST_ROWS || this.readsArray(part)) return [part];
      const labels = [part.map((node) => this.destinations[node])];
      const { parts, rest } = cut(part, labels, FEWEST_ROWS);
      const rows = parts.reduce((least, { length }) => Math.min(least, length), Infinity);
      const isTable = parts.length > 1 && parts.every(({ length }) => length % rows === 0);
      return isTable && rest.length < part.length / 4 ? [...parts, ...sorted(rest)] : [part];
    });
  }
}
