// Turns sums and products into the forms that the tape runs: a b + c, dot products and long sums.

import { Flattened, type Terms } from "../graph/flatten.js";
import { graphLike, Op, type Graph } from "../graph/graph.js";
import { isModerate, magnitudesOf, meaningOf } from "../graph/magnitudes.js";
import { rootNodes, type Expressions } from "../graph/rebuild.js";
import { shareRoutines } from "../graph/routines.js";
import { fewerLogarithms } from "./logarithms.js";
import { isStandIn, type StandIns } from "./stand-ins.js";

/** A sum of up to so many terms is a chain of a b + c; with products in it, up to the second. */
const LONGEST_CHAIN = 3;
const LONGEST_PRODUCT_CHAIN = 8;
/** Products of one weight make a dot product from this many on. */
const SHORTEST_DOT = 4;
const FEWEST_SHARERS = 8;
/** A term this much deeper than the others carries a recursion, and is added last and alone. */
const RECURSION_GAP = 12;

/** weight × node, times `factor` if that is not −1. */
export interface Term {
  weight: number;
  node: number;
  factor: number;
}

export interface Lowered {
  graph: Graph;
  roots: number[];
  /** 1 for each node that is known to be finite. */
  isFinite: Uint8Array;
  /** 1 for each node that is a program's own operation, and must be rounded as that is. */
  isWritten: Uint8Array;
}

/** The library's kernels for these are good over the whole range, but for values below 4e-308. */
const WHOLE_RANGE = [Op.log, Op.log1p, Op.expm1, Op.softplus];

export class Lowering {
  readonly graph: Graph;
  /** The nodes that were made while `isWriting` was set. */
  readonly written: number[] = [];
  isWriting = false;
  /** The sigmoid of each node that has one. */
  readonly sigmoids = new Map<number, number>();
  /** The longest path from an input. */
  private readonly depths: number[] = [];

  constructor(
    source: Graph,
    private readonly standIns?: StandIns,
  ) {
    this.graph = graphLike(source);
  }

  make(op: Op, operands: ArrayLike<number>, value = 0, weights?: number[]): number {
    let depth = 0;
    for (let i = 0; i < operands.length; i++) {
      this.graph.push(operands[i], weights?.[i]);
      depth = Math.max(depth, this.depths[operands[i]] + 1);
    }
    const node = this.graph.close(op, value);
    if (op === Op.sigmoid) this.sigmoids.set(operands[0], node);
    if (this.isWriting) this.written.push(node);
    this.depths[node] = op === Op.constant ? -1 : depth;
    return node;
  }

  constant(value: number): number {
    return this.make(Op.constant, [], value);
  }

  isLater(a: number, b: number): boolean {
    return (this.depths[a] - this.depths[b] || a - b) > 0;
  }

  private isStandIn(node: number): boolean {
    return this.graph.op[node] === Op.constant && isStandIn(this.graph.value[node]);
  }

  private standInTimes(node: number, weight: number): number | undefined {
    return this.isStandIn(node) ? this.standIns?.times(this.graph.value[node], weight) : undefined;
  }

  /** The terms of a sum, with a stand-in for its offset. No node then has a stand-in for one weight of two. */
  private withStandIns(terms: Term[], offset: number): [Term[], number] {
    const plain = terms.filter(({ factor }) => factor < 0);
    const counts = new Map<number, number>();
    for (const { node } of plain) counts.set(node, (counts.get(node) ?? 0) + 1);
    const lone = plain.find(({ node, weight }) => this.isStandIn(node) && !isStandIn(weight));
    const start = offset === 0 && lone ? this.standInTimes(lone.node, lone.weight) : undefined;
    const kept = terms
      .filter((term) => start === undefined || term !== lone)
      .map((term) =>
        isStandIn(term.weight) && counts.get(term.node)! > 1
          ? { weight: 1, node: this.constant(term.weight), factor: term.node }
          : term,
      );
    return [kept, start ?? offset];
  }

  /** The deeper factor goes second, where a recursion can keep it in a register. */
  product(weight: number, a: number, b: number): Term {
    const scaled = this.standInTimes(a, weight) ?? this.standInTimes(b, weight);
    if (scaled) return { weight: scaled, node: this.isStandIn(a) ? b : a, factor: -1 };
    return this.isLater(a, b) ? { weight, node: a, factor: b } : { weight, node: b, factor: a };
  }

  /** term + addend */
  step({ weight, node, factor }: Term, addend: number): number {
    let left = factor < 0 ? this.constant(weight) : factor;
    if (factor >= 0 && weight !== 1) {
      left = this.step({ weight, node: factor, factor: -1 }, this.constant(0));
    }
    return this.make(Op.multiplyAdd, [left, node, addend]);
  }

  private chain(terms: Term[], offset: number): number {
    // The engine's sort takes long to start, and these are few.
    for (let i = 1; i < terms.length; i++) {
      for (let j = i; j > 0 && this.isLater(terms[j - 1].node, terms[j].node); j--)
        [terms[j - 1], terms[j]] = [terms[j], terms[j - 1]];
    }
    const bare = terms.findIndex(({ weight, factor }) => weight === 1 && factor < 0);
    const startsBare = offset === 0 && (bare === 0 || bare === 1);
    const start = startsBare ? terms.splice(bare, 1)[0].node : this.constant(offset);
    return terms.reduce((total, term) => this.step(term, total), start);
  }

  /** Replaces the products by dot products, where enough share a weight. */
  private gatherProducts(terms: Term[]): Term[] {
    const groups = new Map<number, Term[]>();
    const rest = terms.filter((term) => {
      if (term.factor < 0) return true;
      if (!groups.get(term.weight)?.push(term)) groups.set(term.weight, [term]);
      return false;
    });
    for (const [weight, group] of groups) {
      if (group.length >= SHORTEST_DOT) {
        const pairs: number[] = [];
        for (const { node, factor } of group) pairs.push(factor, node);
        rest.push({ weight, node: this.make(Op.dot, pairs), factor: -1 });
        continue;
      }
      for (const term of group) {
        rest.push({
          weight,
          node: this.step({ ...term, weight: 1 }, this.constant(0)),
          factor: -1,
        });
      }
    }
    return rest;
  }

  sum(terms: Term[], offset: number): number {
    if (this.standIns) [terms, offset] = this.withStandIns(terms, offset);
    const hasProducts = terms.some(({ factor }) => factor >= 0);
    if (terms.length <= (hasProducts ? LONGEST_PRODUCT_CHAIN : LONGEST_CHAIN)) {
      return this.chain(terms, offset);
    }
    if (hasProducts) return this.sum(this.gatherProducts(terms), offset);
    const depthOf = ({ node }: Term) => this.depths[node];
    const deepest = terms.reduce((a, b) => (depthOf(b) > depthOf(a) ? b : a));
    const others = terms.filter((term) => term !== deepest);
    const isRecursion = others.every((term) => depthOf(term) + RECURSION_GAP < depthOf(deepest));
    const kept = (isRecursion ? others : terms).sort((a, b) => a.node - b.node);
    const weights = kept.map(({ weight }) => weight);
    const nodes = kept.map(({ node }) => node);
    const total = this.make(Op.sum, nodes, offset, weights);
    return isRecursion ? this.step(deepest, total) : total;
  }
}

export function lower(from: Expressions, standIns?: StandIns): Lowered {
  const source = from.graph;
  const roots = rootNodes(from);
  const flat = new Flattened(source, roots);
  const out = new Lowering(source, standIns);
  shareRoutines(source, out.graph);
  const lowered = new Int32Array(source.size);
  const isSum = (node: number) => source.op[node] === Op.plus || source.op[node] === Op.minus;
  // c (a b) becomes (c a) b, which needs a moderate c. A written product takes only a sign.
  const isFused = (node: number): boolean => {
    const op: Op = source.op[node];
    if (op !== Op.multiply && op !== Op.times) return false;
    if (flat.isPrivateTerm(node)) {
      const weight = flat.weightOf(node);
      return op === Op.multiply ? isModerate(weight) : Math.abs(weight) === 1;
    }
    const user = flat.userOf(node);
    if (op !== Op.times || user < 0 || !isSum(user)) return false;
    const [a, b] = [source.operand(user, 0), source.operand(user, 1)];
    return node === b
      ? a !== b && source.op[user] === Op.plus
      : source.op[user] === Op.plus && !isFused(b);
  };
  const productOf = (node: number, weight: number) =>
    out.product(weight, lowered[source.operand(node, 0)], lowered[source.operand(node, 1)]);
  const uses = new Int32Array(source.size);
  for (let at = 0; at < source.first[source.size]; at++) uses[source.operands[at]]++;
  // To negate a factor pays only if many share it. Emitted code subtracts a product at no cost.
  const productTerm = (node: number, weight: number, count: number): Term => {
    const isShared = (place: number) => uses[source.operand(node, place)] >= FEWEST_SHARERS;
    const isApart = weight === -1 && count < SHORTEST_DOT && !isShared(0) && !isShared(1);
    const term = productOf(node, weight);
    if (!isApart || term.factor < 0) return term;
    return { weight, node: out.step(productOf(node, 1), out.constant(0)), factor: -1 };
  };
  const lowerSum = ({ nodes, weights, offset }: Terms, isLastResult: boolean) => {
    const terms: Term[] = [];
    const logs: Term[] = [];
    nodes.forEach((node, i) => {
      const op: Op = out.graph.op[lowered[node]];
      const isLog = op === Op.log || op === Op.log1p || (op === Op.softplus && isLastResult);
      if (isFused(node)) return void terms.push(productTerm(node, weights[i], nodes.length));
      const term = { weight: weights[i], node: lowered[node], factor: -1 };
      (isLog && flat.isPrivateTerm(node) ? logs : terms).push(term);
    });
    return out.sum(logs.length > 0 ? terms.concat(fewerLogarithms(out, logs)) : terms, offset);
  };
  const withWeight = (weight: number, term: number, addend: number) =>
    out.step({ weight, node: term, factor: -1 }, addend);
  const lowerWritten = (node: number): number => {
    const [a, b] = [source.operand(node, 0), source.operand(node, 1)];
    if (source.op[node] === Op.minus) return withWeight(-1, lowered[b], lowered[a]);
    if (source.op[node] === Op.total) {
      const terms = Array.from(source.operandsOf(node));
      return terms.reduce((sum, term) => withWeight(1, lowered[term], sum), out.constant(0));
    }
    // Adding −0 changes nothing, not even the sign of a zero. A square's is that of the library's.
    if (source.op[node] === Op.times)
      return out.step(productOf(node, 1), out.constant(a === b ? 0 : -0));
    if (isFused(b)) return out.step(productOf(b, 1), lowered[a]);
    if (isFused(a)) return out.step(productOf(a, 1), lowered[b]);
    const [p, q] = [lowered[a], lowered[b]];
    return out.isLater(p, q) ? withWeight(1, p, q) : withWeight(1, q, p);
  };
  // A density's value goes last, to find the sigmoids that its gradient has made.
  const last = roots.at(-1)!;
  const waits = source.op[last] === Op.sum && uses[last] === 0;
  for (let node = 0; node < source.size; node++) {
    if (!flat.isKept(node) || isFused(node) || (waits && node === last)) continue;
    const op = source.op[node] as Op;
    out.isWriting = isSum(node) || op === Op.times || op === Op.total;
    if (op === Op.sum) lowered[node] = lowerSum(flat.termsOf(node), false);
    else if (op === Op.multiply) lowered[node] = out.step(productOf(node, 1), out.constant(0));
    else if (out.isWriting) lowered[node] = lowerWritten(node);
    else if (op === Op.input && standIns && source.value[node] >= standIns.first)
      lowered[node] = out.constant(standIns.of(source.value[node] - standIns.first, 1));
    else if (op === Op.gate) {
      const [control, x] = source.operandsOf(node);
      lowered[node] = out.make(Op.select, [lowered[control], lowered[x], out.constant(0)]);
    } else {
      const operands: number[] = [];
      for (let i = 0; i < source.arity(node); i++) operands.push(lowered[source.operand(node, i)]);
      const twin = meaningOf(source, node);
      const hasKernel = op === Op.quick && WHOLE_RANGE.includes(twin);
      lowered[node] = hasKernel
        ? out.make(twin, operands)
        : out.make(op, operands, source.value[node]);
    }
  }
  out.isWriting = false;
  if (waits) lowered[last] = lowerSum(flat.termsOf(last), true);
  const sizes = magnitudesOf(source);
  const isFinite = new Uint8Array(out.graph.size + 1);
  for (let node = 0; node < source.size; node++) {
    if (flat.isKept(node) && !isFused(node) && sizes.isFinite(node)) isFinite[lowered[node]] = 1;
  }
  const isWritten = new Uint8Array(out.graph.size + 2);
  for (const node of out.written) isWritten[node] = 1;
  return { graph: out.graph, roots: roots.map((root) => lowered[root]), isFinite, isWritten };
}
