// Finds the values whose rounding makes more than a small difference, because something decides on it.

import { Method } from "../../../assembly/solvers/methods.js";
import { Elementary, Special } from "../../../assembly/tape/operations.js";
import { jumps, isComparison, Op, type Graph } from "./graph.js";
import { magnitudesOf, type Magnitudes } from "./magnitudes.js";
import { routineAt } from "./routines.js";
import { Comparison } from "./written.js";

/** How much of a value its users see. */
enum Level {
  roughly,
  /** Which side of 0 it is on, as a logarithm, a root or a divisor does: its last steps stay. */
  sign,
  /** Every bit, as a comparison or a rounding does: all that leads to it stays. */
  exactly,
}

const SUMS = [Op.plus, Op.minus, Op.total];
const ARITHMETIC = [...SUMS, Op.times, Op.divide, Op.abs, Op.select, Op.sqrt];
/** Functions whose domain ends at 0, and those where it ends at ±1. */
const FROM_ZERO = [Elementary.log, Elementary.log2, Elementary.log10, Elementary.pow];
const TO_ONE = [Elementary.asin, Elementary.acos, Elementary.acosh, Elementary.atanh];

function isWrittenValue(op: Op): boolean {
  return SUMS.includes(op) || op === Op.times || op === Op.divide;
}

export class Seen {
  private readonly sizes: Magnitudes;
  private readonly levels: Uint8Array;
  /** 1 for what is made of nothing below 0, nor of −0. No rearranging can change its sign. */
  private readonly isUnsigned: Uint8Array;

  constructor(
    private readonly graph: Graph,
    isLive: (node: number) => boolean,
  ) {
    this.sizes = magnitudesOf(graph);
    this.levels = new Uint8Array(graph.size);
    this.isUnsigned = new Uint8Array(graph.size);
    for (let node = 0; node < graph.size; node++)
      this.isUnsigned[node] = Number(isLive(node) && this.hasNoNegativePart(node));
    for (let node = graph.size - 1; node >= 0; node--) {
      if (!isLive(node)) continue;
      this.markEdges(node);
      const level = this.passedOn(node);
      if (level !== Level.roughly) for (const x of graph.operandsOf(node)) this.raise(x, level);
    }
  }

  /** Whether a node's rounding is seen. */
  has(node: number): boolean {
    const level = this.levels[node];
    return level === Level.exactly || (level === Level.sign && !this.isUnsigned[node]);
  }

  private hasNoNegativePart(node: number): boolean {
    const { graph } = this;
    const op: Op = graph.op[node];
    if (graph.lowest[node] < 0) return false;
    if (op === Op.constant) return !Object.is(graph.value[node], -0);
    if (op === Op.minus) return this.isShareLeft(node);
    if (op === Op.elementary && graph.lowest[node] > 0) return true;
    if (op !== Op.elementary && (!ARITHMETIC.includes(op) || op === Op.abs)) return true;
    for (let at = graph.first[node]; at < graph.first[node + 1]; at++) {
      if (!this.isUnsigned[graph.operands[at]]) return false;
    }
    return true;
  }

  private raise(node: number, level: Level): void {
    this.levels[node] = Math.max(this.levels[node], level);
  }

  /** How much a node, and its users through it, see of all its operands. */
  private passedOn(node: number): Level {
    const { graph } = this;
    const op: Op = graph.op[node];
    const value = graph.value[node];
    if (isComparison(op) ? value === Comparison.deciding : jumps(op, value)) return Level.exactly;
    if (routineAt(graph, node)?.method === Method.loop) return Level.exactly;
    if (this.levels[node] !== Level.sign) return this.levels[node];
    // The sign of a difference is a comparison.
    if (SUMS.includes(op) && graph.lowest[node] < 0 && graph.highest[node] > 0)
      return Level.exactly;
    if (op === Op.elementary || op === Op.special)
      return graph.lowest[node] > 0 ? Level.roughly : Level.sign;
    return ARITHMETIC.includes(op) && !this.isShareLeft(node) ? Level.sign : Level.roughly;
  }

  /** Whether it is 1 − p, for a p from 0 to 1 that cannot saturate. */
  private isShareLeft(node: number): boolean {
    const { graph } = this;
    if (graph.op[node] !== Op.minus) return false;
    const [one, p] = graph.operandsOf(node);
    const isOne = graph.op[one] === Op.constant && graph.value[one] === 1;
    return isOne && graph.lowest[p] >= 0 && graph.highest[p] <= 1 && this.sizes.isTame(p);
  }

  /** An operand that can reach the edge of a domain, a pole or a cut must not be rounded across it. */
  private markEdges(node: number): void {
    const { graph } = this;
    const op: Op = graph.op[node];
    const value = graph.value[node];
    const [a, b] = [graph.operand(node, 0), graph.operand(node, 1)];
    if (op === Op.divide) this.markZero(b);
    if (op === Op.sqrt || op === Op.logGamma || op === Op.digamma) this.markZero(a);
    if (op === Op.special && value === Special.atan2) [a, b].forEach((x) => this.markZero(x));
    // A density's check of its argument decides too, where the program computed that.
    if (isComparison(op) && value === 0) {
      for (const x of [a, b]) if (isWrittenValue(graph.op[x])) this.raise(x, Level.exactly);
    }
    if (op !== Op.elementary) return;
    if (FROM_ZERO.includes(value)) this.markZero(a);
    if (TO_ONE.includes(value)) this.raise(a, Level.exactly);
    // A negative base has a power only where the exponent is whole.
    if (value === Elementary.pow && graph.lowest[a] < 0) this.raise(b, Level.exactly);
  }

  private markZero(node: number): void {
    if (!(this.graph.lowest[node] > 0 && this.sizes.isTame(node))) this.raise(node, Level.sign);
  }
}
