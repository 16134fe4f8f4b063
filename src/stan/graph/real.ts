// Arithmetic on numbers and symbols alike. Numbers fold, and symbols add nodes to the open graph.

import { Graph, Op } from "./graph.js";

/** offset + scale × a node. Scaling and shifting make no node until something else needs one. */
export class Sym {
  constructor(
    readonly node: number,
    readonly scale = 1,
    readonly offset = 0,
  ) {}
}

export type Real = number | Sym;

/** The open graph. All work on it is synchronous, so two compilations cannot mix. */
export let graph: Graph;

export function within<T>(next: Graph, action: () => T): T {
  const outer = graph;
  graph = next;
  try {
    return action();
  } finally {
    graph = outer;
  }
}

export function isKnown(x: unknown): x is number {
  return typeof x === "number";
}

/** Whether the two are one expression. False says nothing. */
export function same(a: Real, b: Real): boolean {
  if (isKnown(a) || isKnown(b)) return Object.is(a, b) || a === b;
  return a.node === b.node && a.scale === b.scale && a.offset === b.offset;
}

export function input(index: number): Sym {
  return new Sym(graph.close(Op.input, index));
}

/** A node of the open graph, as a value. */
export function valueOf(node: number): Real {
  return graph.op[node] === Op.constant ? graph.value[node] : new Sym(node);
}

/** A product of bounds that neither underflows to 0 nor makes NaN of 0 × ∞. */
function boundProduct(a: number, b: number): number {
  if (a === 0 || b === 0) return 0;
  return a * b || Math.sign(a) * Math.sign(b) * Number.MIN_VALUE;
}

export function lowest(x: Real): number {
  if (isKnown(x)) return x;
  return x.offset + boundProduct(x.scale, (x.scale > 0 ? graph.lowest : graph.highest)[x.node]);
}

export function highest(x: Real): number {
  if (isKnown(x)) return x;
  return x.offset + boundProduct(x.scale, (x.scale > 0 ? graph.highest : graph.lowest)[x.node]);
}

export function nodeOf(x: Real): number {
  if (isKnown(x)) return graph.constant(x);
  if (x.scale === 1 && x.offset === 0) return x.node;
  graph.push(x.node, x.scale);
  return graph.close(Op.sum, x.offset, lowest(x), highest(x));
}

/**
 * Records bounds that the mathematics guarantees and interval arithmetic cannot see, so that checks
 * on the value fold away. Number.MIN_VALUE stands for "above 0". They hold for every use of it.
 */
export function assume(x: Real, least: number, most: number): Real {
  if (isKnown(x)) return x;
  const node = nodeOf(x);
  graph.lowest[node] = Math.max(graph.lowest[node], least);
  graph.highest[node] = Math.min(graph.highest[node], most);
  return new Sym(node);
}

/** An operation on operands of which at least one is a symbol, with bounds on its value. */
export function apply(op: Op, operands: Real[], least: number, most: number, value = 0): Sym {
  for (const node of operands.map(nodeOf)) graph.push(node);
  return new Sym(graph.close(op, value, least, most));
}

function affine(node: number, scale: number, offset: number): Real {
  return scale === 0 || !Number.isFinite(offset) ? offset : new Sym(node, scale, offset);
}

/** Scratch for `sum`: each node's weight so far, which is 0 between calls. */
let totals = new Float64Array(1024);

/** Σ weights[i] terms[i]. The weights must be finite. */
export function sum(terms: ArrayLike<Real>, weights?: ArrayLike<number>): Real {
  if (totals.length < graph.size) totals = new Float64Array(2 * graph.size);
  let offset = 0;
  let isSorted = true;
  let nodes: number[] | Int32Array = [];
  for (let i = 0; i < terms.length; i++) {
    const term = terms[i];
    const weight = weights ? weights[i] : 1;
    offset += weight * (isKnown(term) ? term : term.offset);
    if (isKnown(term) || weight === 0) continue;
    if (totals[term.node] === 0) {
      isSorted &&= nodes.length === 0 || nodes[nodes.length - 1] <= term.node;
      nodes.push(term.node);
    }
    totals[term.node] += weight * term.scale;
  }
  if (!isSorted) nodes = nodes.length > 16 ? Int32Array.from(nodes).sort() : sortFew(nodes);
  const kept: number[] = [];
  const keptWeights: number[] = [];
  for (const node of nodes) {
    if (totals[node] === 0) continue;
    kept.push(node);
    keptWeights.push(totals[node]);
    totals[node] = 0;
  }
  if (kept.length < 2) return affine(kept[0], keptWeights[0] ?? 0, offset);
  let [least, most] = [0, 0];
  for (let i = 0; i < kept.length; i++) {
    const weight = keptWeights[i];
    least += boundProduct(weight, (weight > 0 ? graph.lowest : graph.highest)[kept[i]]);
    most += boundProduct(weight, (weight > 0 ? graph.highest : graph.lowest)[kept[i]]);
    graph.push(kept[i], weight);
  }
  return affine(graph.close(Op.sum, 0, least, most), 1, offset);
}

function sortFew(values: number[]): number[] {
  for (let i = 1; i < values.length; i++) {
    const value = values[i];
    let j = i;
    for (; j > 0 && values[j - 1] > value; j--) values[j] = values[j - 1];
    values[j] = value;
  }
  return values;
}

export function add(a: Real, b: Real): Real {
  if (isKnown(a)) return isKnown(b) ? a + b : affine(b.node, b.scale, a + b.offset);
  return isKnown(b) ? affine(a.node, a.scale, a.offset + b) : sum([a, b]);
}

export function neg(x: Real): Real {
  return isKnown(x) ? -x : new Sym(x.node, -x.scale, -x.offset);
}

export function sub(a: Real, b: Real): Real {
  return add(a, neg(b));
}

function scaleBy(factor: number, x: Sym): Real {
  const [scale, offset] = [factor * x.scale, factor * x.offset];
  if (Number.isFinite(scale) && Number.isFinite(offset)) return affine(x.node, scale, offset);
  return Number.isNaN(factor) ? NaN : apply(Op.multiply, [factor, x], -Infinity, Infinity);
}

/** x as a factor times a node. */
export function split(x: Sym): Sym {
  return x.offset === 0 ? x : new Sym(nodeOf(x));
}

/** A symbol times the number 0 is 0. */
export function mul(a: Real, b: Real): Real {
  if (isKnown(a)) return isKnown(b) ? a * b : scaleBy(a, b);
  if (isKnown(b)) return scaleBy(b, a);
  const [left, right] = [split(a), split(b)];
  const [p, q] = [Math.min(left.node, right.node), Math.max(left.node, right.node)];
  const { lowest: low, highest: high } = graph;
  const corners = [
    boundProduct(low[p], low[q]),
    boundProduct(high[p], high[q]),
    boundProduct(low[p], high[q]),
    boundProduct(high[p], low[q]),
  ];
  const least = Math.min(corners[0], corners[1], corners[2], corners[3]);
  const most = Math.max(corners[0], corners[1], corners[2], corners[3]);
  graph.push(p);
  graph.push(q);
  const product = graph.close(Op.multiply, 0, p === q ? Math.max(0, least) : least, most);
  return scaleBy(left.scale * right.scale, new Sym(product));
}

export function square(x: Real): Real {
  return mul(x, x);
}

export function inv(x: Real): Real {
  if (isKnown(x)) return 1 / x;
  const { node, scale } = split(x);
  const [low, high] = [graph.lowest[node], graph.highest[node]];
  const least = low >= 0 ? 1 / high || Number.MIN_VALUE : -Infinity;
  const most = low > 0 ? 1 / low : high < 0 ? -Number.MIN_VALUE : Infinity;
  return scaleBy(1 / scale, apply(Op.inverse, [new Sym(node)], least, most));
}

export function div(a: Real, b: Real): Real {
  return isKnown(a) && isKnown(b) ? a / b : mul(a, inv(b));
}

export function dot(a: ArrayLike<Real>, b: ArrayLike<Real>): Real {
  let known = 0;
  const terms: Real[] = [];
  for (let i = 0; i < a.length; i++) {
    const term = mul(a[i], b[i]);
    if (isKnown(term)) known += term;
    else terms.push(term);
  }
  return terms.length === 0 ? known : add(known, sum(terms));
}
