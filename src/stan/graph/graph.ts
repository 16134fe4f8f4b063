// A graph of scalar operations in typed arrays. A node is an index, its operands come before it,
// and equal subexpressions are one node.

import { Elementary, Op } from "../../../assembly/tape/operations.js";
import { LangevinError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { withCommas } from "../../base/numerals.js";

export { Op };

/** Bits of a node's `traits`. */
export enum Trait {
  /**
   * It may hold one value over a whole region of the parameters, so that meeting 0, a whole number
   * or a threshold exactly has a probability. That takes a comparison, a rounding or a constant that
   * can absorb other values, and passes on to all that uses the node.
   */
  stepwise = 1,
  /** It is a parameter or a part of one, and is taken to be of moderate size. */
  parameter = 2,
  /** It is an input that may be any double, such as the state of a loop. */
  arbitrary = 4,
}

/** A larger constant leaves few digits of what is added to it, and a far smaller one can underflow. */
const LARGEST_ORDINARY = 2 ** 32;

export function isComparison(op: Op): boolean {
  return op === Op.less || op === Op.atMost || op === Op.equal;
}

/** Whether an operation's value can jump as its operands move. */
export function jumps(op: Op, value: number): boolean {
  return isComparison(op) || op === Op.floor || (op === Op.elementary && value === Elementary.fmod);
}

export function isOrdinary(constant: number): boolean {
  const size = Math.abs(constant);
  return size === 0 || (size <= LARGEST_ORDINARY && size >= 1 / LARGEST_ORDINARY ** 2);
}

function isStep(op: Op, value: number): boolean {
  return op === Op.constant ? !isOrdinary(value) : jumps(op, value);
}

/** Bounds nearer to 0 than this keep only their sign. */
const TINY = 2 ** -1000;

function lowerBound(x: number): number {
  if (x !== x) return -Infinity;
  return x === 0 || Math.abs(x) >= TINY ? x : x > 0 ? Number.MIN_VALUE : -TINY;
}

/** A bound as a number. One that stands for "beside 0" is 0, since an underflow reaches that. */
export function firm(bound: number): number {
  return Math.abs(bound) < TINY ? 0 : bound;
}

export type Store = Uint8Array | Int32Array | Float64Array;

export function grown<T extends Store>(store: T, length: number): T {
  const larger = new (store.constructor as new (length: number) => T)(length);
  larger.set(store);
  return larger;
}

const bits = new Float64Array(1);
const words = new Int32Array(bits.buffer);

export function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function mixNumber(hash: number, value: number): number {
  bits[0] = value;
  return value === value ? mix(mix(hash, words[1]), words[0]) : hash;
}

export function tooLarge(what: string, limit: number): never {
  throw new LangevinError(
    "too-large",
    `The program's graph has more than ${withCommas(limit)} ${what}. ` +
      "Use fewer rows or smaller matrices, and check that every loop ends.",
  );
}

export class Graph {
  size = 0;
  op: Uint8Array;
  value: Float64Array;
  traits: Uint8Array;
  /**
   * Bounds on a node's value, wherever it is not NaN. ±Number.MIN_VALUE is no number here: it stands
   * for "beside 0, but for underflow", and stays so whatever finite number multiplies it.
   */
  lowest: Float64Array;
  highest: Float64Array;
  /** Node i's operands and weights lie from `first[i]` to `first[i + 1]`. */
  first: Int32Array;
  operands: Int32Array;
  weights: Float64Array;
  private end = 0;
  /**
   * For each node, the first whose latest operand it is, or 0. Most nodes are found there, which
   * spares them a hash and a far read of `table`.
   */
  private heir: Int32Array;
  /** The other nodes, by open addressing, in pairs: a hash, and a node plus 1 or 0 for a free place. */
  private table = new Int32Array(1024);
  private hashed = 0;

  /**
   * A program's run may have more nodes than the later graphs, where its constants are weights. A
   * graph that is made from another starts with room for as much, since growing is slow.
   */
  constructor(
    private readonly mostNodes: number = LIMITS.nodes,
    like?: Graph,
  ) {
    const nodes = Math.min(256 + (like?.size ?? 0), mostNodes);
    const operands = Math.min(512 + (like?.end ?? 0), LIMITS.operands);
    this.op = new Uint8Array(nodes);
    this.value = new Float64Array(nodes);
    this.traits = new Uint8Array(nodes);
    this.lowest = new Float64Array(nodes);
    this.highest = new Float64Array(nodes);
    this.heir = new Int32Array(nodes);
    this.first = new Int32Array(nodes + 1);
    this.operands = new Int32Array(operands);
    this.weights = new Float64Array(operands);
  }

  operand(node: number, place: number): number {
    return this.operands[this.first[node] + place];
  }

  /** Valid until the graph grows. */
  operandsOf(node: number): Int32Array {
    return this.operands.subarray(this.first[node], this.first[node + 1]);
  }

  arity(node: number): number {
    return this.first[node + 1] - this.first[node];
  }

  /** Adds an operand to the node that the next `close` makes. */
  push(operand: number, weight = 0): void {
    if (this.end === this.operands.length) {
      if (this.end >= LIMITS.operands) tooLarge("operands", LIMITS.operands);
      const length = Math.min(2 * this.end, LIMITS.operands);
      this.operands = grown(this.operands, length);
      this.weights = grown(this.weights, length);
    }
    this.operands[this.end] = operand;
    this.weights[this.end++] = weight;
  }

  /** The node with the operands pushed so far: a new one, or its equal if there is one. */
  close(op: Op, value = 0, lowest = -Infinity, highest = Infinity): number {
    const { operands, traits, end, size } = this;
    const start = this.first[size];
    // Only a constant's zero has a sign that matters.
    if (op !== Op.constant) value += 0;
    let latest = -1;
    let inherited = 0;
    for (let at = start; at < end; at++) {
      if (operands[at] > latest) latest = operands[at];
      inherited |= traits[operands[at]];
    }
    const heir = latest < 0 ? -1 : this.heir[latest];
    if (heir === 0) this.heir[latest] = size;
    else {
      const found = heir > 0 && this.matches(heir, op, value) ? heir : this.lookUp(op, value);
      if (found < size) {
        this.end = start;
        return found;
      }
    }
    this.op[size] = op;
    this.value[size] = value;
    this.traits[size] = isStep(op, value) ? Trait.stepwise : inherited & Trait.stepwise;
    this.lowest[size] = lowerBound(lowest);
    this.highest[size] = -lowerBound(-highest);
    this.first[size + 1] = end;
    if (++this.size === this.op.length) this.grow();
    return size;
  }

  constant(value: number): number {
    return this.close(Op.constant, value, value, value);
  }

  /** 1 for each node that a root needs, the roots included. */
  live(roots: ArrayLike<number>): Uint8Array {
    const { first, operands } = this;
    const isLive = new Uint8Array(this.size);
    for (let i = 0; i < roots.length; i++) isLive[roots[i]] = 1;
    for (let node = this.size - 1; node >= 0; node--) {
      if (!isLive[node]) continue;
      for (let at = first[node]; at < first[node + 1]; at++) isLive[operands[at]] = 1;
    }
    return isLive;
  }

  /** The table's equal of the node in the making. With none, that node is entered and returned. */
  private lookUp(op: Op, value: number): number {
    const { table, operands, weights, end, size } = this;
    const start = this.first[size];
    let hash = mixNumber(op, value);
    for (let at = start; at < end; at++) hash = mix(hash, operands[at]);
    if (op === Op.sum) for (let at = start; at < end; at++) hash = mixNumber(hash, weights[at]);
    const mask = table.length - 2;
    let place = hash & mask;
    for (; table[place + 1] !== 0; place = (place + 2) & mask) {
      const node = table[place + 1] - 1;
      if (table[place] === hash && this.matches(node, op, value)) return node;
    }
    table[place] = hash;
    table[place + 1] = size + 1;
    if (4 * ++this.hashed > table.length) this.growTable();
    return size;
  }

  private matches(node: number, op: Op, value: number): boolean {
    const { operands, weights } = this;
    const start = this.first[this.size];
    const count = this.end - start;
    if (this.op[node] !== op || !Object.is(this.value[node], value)) return false;
    if (this.arity(node) !== count) return false;
    for (let i = 0, at = this.first[node]; i < count; i++, at++) {
      if (operands[at] !== operands[start + i] || weights[at] !== weights[start + i]) return false;
    }
    return true;
  }

  private grow(): void {
    if (this.size >= this.mostNodes) tooLarge("operations", LIMITS.nodes);
    const length = Math.min(2 * this.size, this.mostNodes);
    this.op = grown(this.op, length);
    this.value = grown(this.value, length);
    this.traits = grown(this.traits, length);
    this.lowest = grown(this.lowest, length);
    this.highest = grown(this.highest, length);
    this.heir = grown(this.heir, length);
    this.first = grown(this.first, length + 1);
  }

  private growTable(): void {
    const old = this.table;
    const table = (this.table = new Int32Array(2 * old.length));
    const mask = table.length - 2;
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] === 0) continue;
      let place = old[at] & mask;
      while (table[place + 1] !== 0) place = (place + 2) & mask;
      table[place] = old[at];
      table[place + 1] = old[at + 1];
    }
  }
}

/** An empty graph with room for as much as another holds. */
export function graphLike(other: Graph): Graph {
  return new Graph(LIMITS.nodes, other);
}
