// A graph of scalar operations in typed arrays. A node is an index, its operands come before it,
// and equal subexpressions are one node.

import { Elementary, Op } from "../../../assembly/tape/operations.js";
import { LangevinError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";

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
    `The program's graph has more than ${limit.toLocaleString("en-US")} ${what}. ` +
      "Use fewer rows or smaller matrices, and check that every loop ends.",
  );
}

export class Graph {
  size = 0;
  op = new Uint8Array(256);
  value = new Float64Array(256);
  traits = new Uint8Array(256);
  /**
   * Bounds on a node's value, wherever it is not NaN. ±Number.MIN_VALUE is no number here: it stands
   * for "beside 0, but for underflow", and stays so whatever finite number multiplies it.
   */
  lowest = new Float64Array(256);
  highest = new Float64Array(256);
  /** Node i's operands and weights lie from `first[i]` to `first[i + 1]`. */
  first = new Int32Array(257);
  operands = new Int32Array(512);
  weights = new Float64Array(512);
  private end = 0;
  private hashes = new Int32Array(256);
  /** Open addressing: a node plus 1, or 0 for a free place. */
  private table = new Int32Array(1024);

  /** A program's run may have more nodes than the later graphs, where its constants are weights. */
  constructor(private readonly mostNodes: number = LIMITS.nodes) {}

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
    const { table, operands, weights, end, size } = this;
    const start = this.first[size];
    // Only a constant's zero has a sign that matters.
    if (op !== Op.constant) value += 0;
    let hash = mixNumber(op, value);
    let inherited = 0;
    for (let at = start; at < end; at++) {
      hash = mix(hash, operands[at]);
      inherited |= this.traits[operands[at]];
    }
    if (op === Op.sum) for (let at = start; at < end; at++) hash = mixNumber(hash, weights[at]);
    let place = hash & (table.length - 1);
    for (; table[place] !== 0; place = (place + 1) & (table.length - 1)) {
      const node = table[place] - 1;
      if (this.hashes[node] !== hash || !this.matches(node, op, value)) continue;
      this.end = start;
      return node;
    }
    table[place] = size + 1;
    this.op[size] = op;
    this.value[size] = value;
    this.traits[size] = isStep(op, value) ? Trait.stepwise : inherited & Trait.stepwise;
    this.lowest[size] = lowerBound(lowest);
    this.highest[size] = -lowerBound(-highest);
    this.hashes[size] = hash;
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
    this.hashes = grown(this.hashes, length);
    this.first = grown(this.first, length + 1);
    const table = (this.table = new Int32Array(2 * this.table.length));
    for (let node = 0; node < this.size; node++) {
      let place = this.hashes[node] & (table.length - 1);
      while (table[place] !== 0) place = (place + 1) & (table.length - 1);
      table[place] = node + 1;
    }
  }
}
