// The library's arithmetic, on numbers and symbols alike. Numbers fold, and symbols add nodes to the
// open graph. It rearranges sums and constant factors, so its rounding is its own: a program's
// operators are those of written.ts. Each shortcut here says when it is taken.

import { firm, Graph, isOrdinary, Op, Trait } from "./graph.js";
import { isModerate, magnitudesOf } from "./magnitudes.js";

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

/** An input that is no parameter: it may be infinite, NaN or stepwise. */
export function arbitraryInput(index: number): Sym {
  const x = input(index);
  graph.traits[x.node] |= Trait.arbitrary | Trait.stepwise;
  return x;
}

/** A rising function's bound at a lower bound, where "beside 0" may give "beside 0" again. */
export function atLowerBound(f: (x: number) => number, bound: number): number {
  const least = f(bound > 0 ? firm(bound) : bound);
  return least === 0 && bound > 0 && f(Number.MIN_VALUE) > 0 ? Number.MIN_VALUE : least;
}

/** Likewise at an upper bound. */
export function atUpperBound(f: (x: number) => number, bound: number): number {
  return f(bound < 0 ? firm(bound) : bound);
}

export function isInput(x: Real): boolean {
  return !isKnown(x) && graph.op[x.node] === Op.input && x.scale === 1 && x.offset === 0;
}

/** A node of the open graph, as a value. */
export function valueOf(node: number): Real {
  return graph.op[node] === Op.constant ? graph.value[node] : new Sym(node);
}

/** A node's operands, as values. */
export function operandValues(node: number): Real[] {
  const values: Real[] = [];
  for (let at = graph.first[node]; at < graph.first[node + 1]; at++)
    values.push(valueOf(graph.operands[at]));
  return values;
}

/** A product of bounds that neither underflows to 0 nor makes NaN of 0 × ∞. */
export function boundProduct(a: number, b: number): number {
  if (a === 0 || b === 0) return 0;
  const isBeside =
    Math.min(Math.abs(a), Math.abs(b)) === Number.MIN_VALUE && Math.abs(a * b) < Infinity;
  return (!isBeside && a * b) || Math.sign(a) * Math.sign(b) * Number.MIN_VALUE;
}

export function lowest(x: Real): number {
  if (isKnown(x)) return x;
  return x.offset + boundProduct(x.scale, (x.scale > 0 ? graph.lowest : graph.highest)[x.node]);
}

export function highest(x: Real): number {
  if (isKnown(x)) return x;
  return x.offset + boundProduct(x.scale, (x.scale > 0 ? graph.highest : graph.lowest)[x.node]);
}

/** Whether x is neither infinite nor NaN, under the assumption of magnitudes.ts. */
export function isFinite(x: Real): boolean {
  return isKnown(x) ? Number.isFinite(x) : magnitudesOf(graph).isFinite(x.node);
}

/** Whether x is finite, and cannot underflow. */
export function isTame(x: Real): boolean {
  return isKnown(x) ? Number.isFinite(x) : magnitudesOf(graph).isTame(x.node);
}

/** Whether x may be NaN for another reason than an overflow. */
export function mayBeUndefined(x: Real): boolean {
  return isKnown(x) ? Number.isNaN(x) : magnitudesOf(graph).mayBeUndefined(x.node);
}

/** Whether x may hold one value over a whole region of the parameters. */
export function isStepwise(x: Real): boolean {
  return isKnown(x) || (graph.traits[x.node] & Trait.stepwise) !== 0;
}

export function asStepwise(x: Real): Real {
  if (!isKnown(x)) graph.traits[x.node] |= Trait.stepwise;
  return x;
}

/** Records that x is a parameter, or what a constraint makes of free ones alone. */
export function asParameter<T extends Real>(x: T): T {
  if (!isStepwise(x)) graph.traits[(x as Sym).node] |= Trait.parameter;
  return x;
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
  // An operand's node may be new, so all are made before any is pushed.
  const nodes: number[] = [];
  for (let i = 0; i < operands.length; i++) nodes.push(nodeOf(operands[i]));
  for (let i = 0; i < nodes.length; i++) graph.push(nodes[i]);
  return new Sym(graph.close(op, value, least, most));
}

/** The library adds an infinite constant only to a term that is a number, and not its opposite. */
function affine(node: number, scale: number, offset: number): Real {
  return scale === 0 || !Number.isFinite(offset) ? offset : new Sym(node, scale, offset);
}

/** What a program's own expressions end in. The library checks the arguments of the rest. */
const WRITTEN = new Set([
  ...[Op.plus, Op.minus, Op.times, Op.divide, Op.total, Op.elementary, Op.quick],
  ...[Op.sqrt, Op.abs, Op.floor, Op.select],
]);

/** x − x, or 0 x: which is 0 only if x is finite, and otherwise must stay to be NaN. */
export function vanished(x: Real): Real {
  if (isKnown(x)) return x - x;
  const mayRemain = WRITTEN.has(graph.op[x.node]) && !isFinite(x);
  return mayRemain ? apply(Op.times, [0, new Sym(x.node)], 0, 0) : 0;
}

/** Scratch for `sum`: each node's weight so far, which is 0 between calls, and the nodes met. */
let totals = new Float64Array(1024);
let met = new Int32Array(1024);

/** Σ weights[i] terms[i]. The weights must be finite, and one of 0 leaves its symbol out. */
export function sum(terms: ArrayLike<Real>, weights?: ArrayLike<number>): Real {
  if (totals.length < graph.size) totals = new Float64Array(2 * graph.size);
  if (met.length < terms.length) met = new Int32Array(2 * terms.length);
  let offset = 0;
  let count = 0;
  let cancelled: Real[] | undefined;
  for (let i = 0; i < terms.length; i++) {
    const term = terms[i];
    const weight = weights ? weights[i] : 1;
    offset += weight * (isKnown(term) ? term : term.offset);
    if (isKnown(term) || weight === 0) continue;
    if (totals[term.node] === 0) met[count++] = term.node;
    if ((totals[term.node] += weight * term.scale) === 0) (cancelled ??= []).push(term);
  }
  sortMet(count);
  const total = combination(count, offset);
  return cancelled ? withRemains(total, cancelled) : total;
}

function withRemains(total: Real, cancelled: Real[]): Real {
  const remains = cancelled.map(vanished).filter((x) => x !== 0);
  return remains.length > 0 ? sum([total, ...remains]) : total;
}

/** An insertion sort, which gives way to the engine's if the nodes are many and out of order. */
function sortMet(count: number): void {
  for (let i = 1, moves = 0; i < count; i++) {
    const node = met[i];
    let j = i;
    for (; j > 0 && met[j - 1] > node; j--) met[j] = met[j - 1];
    met[j] = node;
    if ((moves += i - j) > 128) return void met.subarray(0, count).sort();
  }
}

/** Of the nodes that have been met, in order. It leaves their totals at 0. */
function combination(count: number, offset: number): Real {
  let kept = 0;
  for (let i = 0; i < count; i++) {
    if (totals[met[i]] !== 0 && (kept === 0 || met[kept - 1] !== met[i])) met[kept++] = met[i];
  }
  if (kept < 2) {
    const weight = kept === 0 ? 0 : totals[met[0]];
    if (kept === 1) totals[met[0]] = 0;
    return affine(met[0], weight, offset);
  }
  let least = 0;
  let most = 0;
  try {
    for (let i = 0; i < kept; i++) {
      const node = met[i];
      const weight = totals[node];
      least += boundProduct(weight, (weight > 0 ? graph.lowest : graph.highest)[node]);
      most += boundProduct(weight, (weight > 0 ? graph.highest : graph.lowest)[node]);
      graph.push(node, weight);
    }
  } finally {
    // A graph that is too large throws, and the next compilation shares the scratch.
    for (let i = 0; i < kept; i++) totals[met[i]] = 0;
  }
  return affine(graph.close(Op.sum, 0, least, most), 1, offset);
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

/** Constants up to this, and down to its inverse, can still be multiplied by two moderate ones. */
export const WIDEST = 2 ** 800;

/**
 * c (s x + o) = (c s) x + c o, unless those constants would near the ends of the range, or c o would
 * absorb what is added to it.
 */
function scaleBy(factor: number, x: Sym): Real {
  const [scale, offset] = [factor * x.scale, factor * x.offset];
  const size = Math.abs(scale);
  const staysInRange = size <= WIDEST && size >= 1 / WIDEST && Math.abs(offset) <= WIDEST;
  const absorbs = x.offset !== 0 && Math.abs(factor) > 1 && !isOrdinary(factor);
  if (factor === 0 || (staysInRange && !absorbs)) return affine(x.node, scale, offset);
  if (Number.isNaN(factor)) return NaN;
  return apply(Op.times, [factor, x], ...productRange(nodeOf(factor), nodeOf(x)));
}

/**
 * x as a factor times a node. The factor is moderate, so that taking it out of a product, or of many
 * in turn, cannot move the rest far towards an overflow.
 */
export function split(x: Sym): Sym {
  return x.offset === 0 && isModerate(x.scale) ? x : new Sym(nodeOf(x));
}

/** Bounds on a product of two nodes. */
export function productRange(p: number, q: number): [least: number, most: number] {
  const { lowest: low, highest: high } = graph;
  const [a, b] = [boundProduct(low[p], low[q]), boundProduct(high[p], high[q])];
  const [c, d] = [boundProduct(low[p], high[q]), boundProduct(high[p], low[q])];
  const least = Math.min(a, b, c, d);
  return [p === q ? Math.max(0, least) : least, Math.max(a, b, c, d)];
}

/** Bounds on the inverse of a node. A stepwise one may be −0. */
export function inverseRange(node: number): [least: number, most: number] {
  const [low, high] = [graph.lowest[node], graph.highest[node]];
  const isAbove = low > 0 || (low === 0 && high > 0 && !isStepwise(new Sym(node)));
  const least = isAbove ? 1 / high || Number.MIN_VALUE : -Infinity;
  return [least, low > 0 ? 1 / low : high < 0 ? -Number.MIN_VALUE : Infinity];
}

/** A symbol times the number 0 is 0: a term of a density that has no weight is left out. */
export function mul(a: Real, b: Real): Real {
  if (isKnown(a)) return isKnown(b) ? a * b : scaleBy(a, b);
  if (isKnown(b)) return scaleBy(b, a);
  const [left, right] = [split(a), split(b)];
  const [p, q] = [Math.min(left.node, right.node), Math.max(left.node, right.node)];
  const range = productRange(p, q);
  graph.push(p);
  graph.push(q);
  const product = graph.close(Op.multiply, 0, range[0], range[1]);
  return scaleBy(left.scale * right.scale, new Sym(product));
}

export function square(x: Real): Real {
  return mul(x, x);
}

export function inv(x: Real): Real {
  if (isKnown(x)) return 1 / x;
  const { node, scale } = split(x);
  return scaleBy(1 / scale, apply(Op.inverse, [new Sym(node)], ...inverseRange(node)));
}

export function div(a: Real, b: Real): Real {
  return isKnown(a) && isKnown(b) ? a / b : mul(a, inv(b));
}

export function dot(a: ArrayLike<Real>, b: ArrayLike<Real>): Real {
  let known = 0;
  const terms: Real[] = [];
  for (let i = 0; i < a.length; i++) {
    const term = a[i] === 0 ? vanished(b[i]) : b[i] === 0 ? vanished(a[i]) : mul(a[i], b[i]);
    if (isKnown(term)) known += term;
    else terms.push(term);
  }
  return terms.length === 0 ? known : add(known, sum(terms));
}
