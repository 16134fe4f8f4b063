// Which values can overflow, underflow or be NaN. A node's range cannot say, since it is that of real
// arithmetic and speaks only of the points where the node is a number.
//
// This is interval arithmetic on sizes. Its one assumption is that each parameter, and its distance
// from each bound, is 0 or moderate. Rewrites that need its guarantees are left out without them.

import { Elementary } from "../../../assembly/tape/operations.js";
import { grown, isComparison, Op, Trait, type Graph } from "./graph.js";

/** A size between this and its inverse is moderate. */
export const MODERATE = 2 ** 64;
/** Sizes up to this, and down to its inverse, leave room for rounding and for sums. */
const EXTREME = 2 ** 1000;
/** No logarithm of a positive double is larger. */
const LARGEST_LOG = 745;

export function isModerate(x: number): boolean {
  return Math.abs(x) <= MODERATE && Math.abs(x) >= 1 / MODERATE;
}

/** Where a function is a number. A special function's arguments have been checked by its caller. */
const DOMAINS = new Map<Op, number>([
  [Op.sqrt, 0],
  [Op.log, 0],
  [Op.logSlope, 0],
  [Op.log1p, -1],
]);
const ELEMENTARY_DOMAINS = new Map<Elementary, [least: number, most?: number]>([
  [Elementary.log, [0]],
  [Elementary.log2, [0]],
  [Elementary.log10, [0]],
  [Elementary.log1p, [-1]],
  [Elementary.pow, [0]],
  [Elementary.asin, [-1, 1]],
  [Elementary.acos, [-1, 1]],
  [Elementary.fmod, [Infinity]],
]);

/** The library's operation that an elementary function rounds differently from. */
export const TWINS = new Map<Elementary, Op>([
  [Elementary.exp, Op.exp],
  [Elementary.expm1, Op.expm1],
  [Elementary.log, Op.log],
  [Elementary.log1p, Op.log1p],
  [Elementary.sigmoid, Op.sigmoid],
  [Elementary.softplus, Op.softplus],
]);

/** A node's operation, whoever wrote it and however it is rounded. */
export function meaningOf(graph: Graph, node: number): Op {
  const op: Op = graph.op[node];
  if (op === Op.elementary || op === Op.quick) return TWINS.get(graph.value[node]) ?? op;
  return op === Op.times ? Op.multiply : op;
}

export class Magnitudes {
  /** A bound on each node's size, or Infinity if it may be infinite or NaN. */
  private largest = new Float64Array(0);
  /** A bound below, but for a zero or a cancellation; or 0 if it may underflow. */
  private smallest = new Float64Array(0);
  private isOutside = new Uint8Array(0);
  private count = 0;

  constructor(private readonly graph: Graph) {}

  isFinite(node: number): boolean {
    return this.reach(node).largest[node] < Infinity;
  }

  /** Whether it is finite, and cannot underflow. */
  isTame(node: number): boolean {
    return this.isFinite(node) && this.smallest[node] > 0;
  }

  /** Whether it may be NaN for another reason than an overflow. */
  mayBeUndefined(node: number): boolean {
    return this.reach(node).isOutside[node] === 1;
  }

  /** Extends the answers as far as a node, since a graph may still be growing. */
  private reach(node: number): this {
    const { graph } = this;
    if (node >= this.largest.length) {
      this.largest = grown(this.largest, graph.op.length);
      this.smallest = grown(this.smallest, graph.op.length);
      this.isOutside = grown(this.isOutside, graph.op.length);
    }
    for (; this.count <= node; this.count++) this.measure(this.count);
    return this;
  }

  private measure(node: number): void {
    const { graph, largest, smallest, isOutside } = this;
    const op = meaningOf(graph, node);
    const [low, high] = [graph.lowest[node], graph.highest[node]];
    if (graph.traits[node] & Trait.arbitrary) {
      isOutside[node] = 1;
      return this.set(node, Infinity, 0);
    }
    if (op === Op.input || graph.traits[node] & Trait.parameter) {
      return this.set(node, Math.min(MODERATE, Math.max(-low, high)), 1 / MODERATE);
    }
    if (isComparison(op)) return this.set(node, 1, 1);
    let isFinite = true;
    for (let at = graph.first[node]; at < graph.first[node + 1]; at++) {
      isFinite &&= largest[graph.operands[at]] < Infinity;
      isOutside[node] |= isOutside[graph.operands[at]];
    }
    if (this.leavesDomain(node)) isOutside[node] = 1;
    if (!isFinite && op !== Op.select && graph.traits[node] & Trait.stepwise) isOutside[node] = 1;
    if (!isFinite || isOutside[node]) return this.set(node, Infinity, 0);
    this.bySizes(node, op);
    // A function with a bounded range is finite, whatever else is known of it.
    const isFunction = op === Op.special || op === Op.elementary || op === Op.quick;
    if (largest[node] === Infinity && !isFunction) return;
    this.set(
      node,
      Math.min(largest[node], Math.max(-low, high)),
      Math.max(smallest[node], low, -high),
    );
  }

  private leavesDomain(node: number): boolean {
    const { graph } = this;
    const [op, value] = [graph.op[node] as Op, graph.value[node]];
    if (op === Op.constant) return Number.isNaN(value);
    const isElementary = op === Op.elementary || op === Op.quick;
    const domain = isElementary ? ELEMENTARY_DOMAINS.get(value) : undefined;
    const [least, most] = [domain?.[0] ?? DOMAINS.get(op), domain?.[1]];
    if (least === undefined) return false;
    const exponent = value === Elementary.pow && isElementary ? graph.operand(node, 1) : -1;
    if (graph.op[exponent] === Op.constant && Number.isInteger(graph.value[exponent])) return false;
    const x = graph.operand(node, 0);
    return graph.lowest[x] < least || graph.highest[x] > (most ?? Infinity);
  }

  private set(node: number, largest: number, smallest: number): void {
    this.largest[node] = largest <= EXTREME ? largest : Infinity;
    this.smallest[node] = smallest >= 1 / EXTREME ? smallest : 0;
  }

  /** Whether a finite node is above 0 wherever the assumption holds. */
  private isPositive(node: number): boolean {
    return this.graph.lowest[node] > 0 && this.smallest[node] > 0;
  }

  private isApartFromZero(node: number): boolean {
    return (this.graph.lowest[node] > 0 || this.graph.highest[node] < 0) && this.smallest[node] > 0;
  }

  /** Sets the sizes of a node whose operands are finite. */
  private bySizes(node: number, op: Op): void {
    const { graph, largest: large, smallest: small } = this;
    const [a, b] = [graph.operand(node, 0), graph.operand(node, 1)];
    switch (op) {
      case Op.constant:
        return this.set(node, Math.abs(graph.value[node]), Math.abs(graph.value[node]) || 1);
      case Op.sum:
      case Op.plus:
      case Op.minus:
      case Op.total:
        return this.ofSum(node);
      case Op.multiply:
      case Op.maskedMultiply:
      case Op.absorbingMultiply:
        return this.set(node, large[a] * large[b], small[a] * small[b]);
      case Op.divide:
        if (!this.isApartFromZero(b)) break;
        return this.set(node, large[a] / small[b], small[a] / large[b]);
      case Op.inverse:
        if (!this.isApartFromZero(a)) break;
        return this.set(node, 1 / small[a], 1 / large[a]);
      case Op.sqrt:
        return this.set(node, Math.sqrt(large[a]), Math.sqrt(small[a]));
      case Op.abs:
        return this.set(node, large[a], small[a]);
      case Op.floor:
        return this.set(node, large[a] + 1, 1);
      case Op.select: {
        const c = graph.operand(node, 2);
        return this.set(node, Math.max(large[b], large[c]), Math.min(small[b], small[c]));
      }
      case Op.shift:
      case Op.logAddExp:
        return this.set(node, Math.max(large[a], large[b]) + 1, 1 / MODERATE);
      case Op.exp:
      case Op.expm1:
      case Op.sigmoid:
      case Op.softplus:
        return this.ofExponential(node, op, a);
      case Op.log:
      case Op.log1p:
        return this.ofLogarithm(node, op, a);
      case Op.logGamma:
        if (!this.isPositive(a)) break;
        return this.set(node, LARGEST_LOG * (large[a] + 1), 1 / MODERATE);
      case Op.elementary:
      case Op.quick:
        if (graph.value[node] === Elementary.pow) return this.ofPower(node, a, b);
    }
    this.set(node, Infinity, 0);
  }

  private ofSum(node: number): void {
    const { graph } = this;
    const isWeighted = graph.op[node] === Op.sum;
    let largest = Math.abs(graph.value[node]);
    let smallest = largest;
    for (let at = graph.first[node]; at < graph.first[node + 1]; at++) {
      const [term, weight] = [graph.operands[at], isWeighted ? Math.abs(graph.weights[at]) : 1];
      largest += weight * this.largest[term];
      if (this.largest[term] > 0) smallest = Math.max(smallest, weight * this.smallest[term]);
    }
    this.set(node, largest, smallest);
  }

  private ofExponential(node: number, op: Op, x: number): void {
    const size = this.largest[x];
    const [low, high] = [
      Math.max(this.graph.lowest[x], -size),
      Math.min(this.graph.highest[x], size),
    ];
    const largest = op === Op.sigmoid ? 1 : op === Op.softplus ? size + 1 : Math.exp(high) + 1;
    this.set(node, largest, (op === Op.expm1 ? this.smallest[x] : Math.exp(Math.min(low, 0))) / 2);
  }

  /** The range of 1 − p reaches 0, but a parameter p keeps its distance from 1. */
  private ofLogarithm(node: number, op: Op, x: number): void {
    const { graph } = this;
    const staysInside =
      !(graph.traits[x] & Trait.stepwise) &&
      (op === Op.log1p || graph.op[node] === Op.log || isComplement(graph, x));
    const isAbove = graph.lowest[x] > (op === Op.log ? 0 : -1);
    const isFinite = this.smallest[x] > 0 && (isAbove || staysInside);
    this.set(node, isFinite ? LARGEST_LOG : Infinity, Math.min(this.smallest[x], 1 / MODERATE));
  }

  private ofPower(node: number, base: number, exponent: number): void {
    const { graph, largest: large, smallest: small } = this;
    const [least, most] = [graph.lowest[exponent], graph.highest[exponent]];
    if (least < 0 && !this.isApartFromZero(base)) return this.set(node, Infinity, 0);
    const corners = [large[base], small[base]].flatMap((x) => [x ** least, x ** most]);
    this.set(node, Math.max(...corners), Math.min(...corners));
  }
}

/** Whether a program wrote this as 1 less a parameter that lies between 0 and 1. */
export function isComplement(graph: Graph, node: number): boolean {
  if (graph.op[node] !== Op.minus) return false;
  const [one, p] = graph.operandsOf(node);
  return graph.op[one] === Op.constant && graph.value[one] === 1 && graph.op[p] === Op.sigmoid;
}

const measured = new WeakMap<Graph, Magnitudes>();

export function magnitudesOf(graph: Graph): Magnitudes {
  return measured.get(graph) ?? measured.set(graph, new Magnitudes(graph)).get(graph)!;
}
