// Splits U into what is quadratic in the latent values, exactly, and a rest.
//
// The rest reads them only through effects, which are affine. Each effect gets a fitted parabola.

import { slopesAt } from "../graph/differentiate.js";
import { sqrt } from "../graph/functions.js";
import { Op } from "../graph/graph.js";
import { graph, isFinite, isStepwise, lowest, mul, sum, Sym, valueOf } from "../graph/real.js";
import type { Real } from "../graph/real.js";
import { spreadingTo } from "../graph/spreading.js";
import { Degree, isSquare, largestBelow } from "./linear.js";

/** weight × a × b, for affine nodes a and b. With no b, it is weight × a. */
export interface Product {
  weight: Real;
  a: number;
  b?: number;
}

/** The rest is near A e²/2 − b e in e = factor × node. Here it has the slope `slope` in the node. */
export interface Effect {
  node: number;
  factor: Real;
  slope: Real;
  /** If not, A is 0. */
  isCurved: boolean;
}

export interface Terms {
  products: Product[];
  effects: Effect[];
  /** Whether a node depends on a parameter that the rest also reads in another way than by effects. */
  isEntangled(node: number): boolean;
  /** Whether it depends on an input that the quadratic may not follow. It then counts as entangled too. */
  isHidden(node: number): boolean;
}

const nodeIn = (x: Real): number => (x as Sym).node;

/** An affine node, as the constants that multiply it and what is left. */
function peel(node: number, degrees: Uint8Array): { node: number; factors: Real[] } {
  const factors: Real[] = [];
  for (;;) {
    const [p, q] = graph.operandsOf(node);
    if (graph.op[node] === Op.multiply) {
      factors.push(...factorsOf(degrees[p] === Degree.constant ? p : q));
      node = degrees[p] === Degree.constant ? q : p;
    } else if (graph.op[node] === Op.sum && graph.arity(node) === 1 && graph.value[node] === 0) {
      factors.push(graph.weights[graph.first[node]]);
      node = p;
    } else {
      return { node, factors };
    }
  }
}

function factorsOf(node: number, depth = 3): Real[] {
  if (graph.op[node] !== Op.multiply || isSquare(node) || depth === 0) return [valueOf(node)];
  return Array.from(graph.operandsOf(node)).flatMap((each) => factorsOf(each, depth - 1));
}

const productOf = (factors: Real[]): Real => factors.reduce(mul, 1);

/** U, opened through its sums and constant factors. */
class Opening {
  readonly squares: Required<Product>[] = [];
  /** The weights of the affine nodes that are terms themselves, and of the terms of the rest. */
  readonly linear = new Map<number, Real>();
  readonly rest = new Map<number, Real>();
  /** For each node, how many nodes of the rest read it, and the last of them. */
  readonly readers: Int32Array;
  readonly reader: Int32Array;
  private readonly weights = new Map<number, Real[]>();

  constructor(
    root: number,
    private readonly degrees: Uint8Array,
  ) {
    [this.readers, this.reader] = [new Int32Array(root + 1), new Int32Array(root + 1)];
    this.give(root, 1);
    for (let node = root; node >= 0; node--) {
      const given = this.weights.get(node);
      if (given) this.open(node, given.length > 1 ? sum(given) : given[0]);
      if (degrees[node] !== Degree.other || !(this.readers[node] || this.rest.has(node))) continue;
      for (const operand of graph.operandsOf(node)) {
        if (this.reader[operand] !== node) this.readers[operand]++;
        this.reader[operand] = node;
      }
    }
  }

  private give(node: number, weight: Real): void {
    if (this.degrees[node] === Degree.constant) return;
    if (this.weights.has(node)) this.weights.get(node)!.push(weight);
    else this.weights.set(node, [weight]);
  }

  private open(node: number, weight: Real): void {
    const { degrees } = this;
    if (degrees[node] === Degree.affine) return void this.linear.set(node, weight);
    const op = this.readers[node] ? undefined : graph.op[node];
    const [a, b] = graph.operandsOf(node);
    if (op === Op.sum) {
      for (let at = graph.first[node]; at < graph.first[node + 1]; at++)
        this.give(graph.operands[at], mul(graph.weights[at], weight));
    } else if (op !== Op.multiply) {
      this.rest.set(node, weight);
    } else if (degrees[a] === Degree.constant || degrees[b] === Degree.constant) {
      const [constant, other] = degrees[a] === Degree.constant ? [a, b] : [b, a];
      this.give(other, mul(weight, valueOf(constant)));
    } else if (degrees[a] === Degree.affine && degrees[b] === Degree.affine) {
      this.squares.push({ weight, a, b });
    } else {
      this.rest.set(node, weight);
    }
  }

  /** The w of an affine node e that the rest reads only as w e², as Student's t does. Or −1. */
  precisionOf(node: number): number {
    const { readers, reader, degrees } = this;
    const square = reader[node];
    if (readers[node] !== 1 || !isSquare(square) || readers[square] !== 1) return -1;
    if (graph.op[reader[square]] !== Op.multiply) return -1;
    return graph.operandsOf(reader[square]).find((each) => degrees[each] === Degree.constant) ?? -1;
  }
}

/** 1 for each node that depends on an input below one of `nodes`. */
function sharingInputs(nodes: number[]): Int32Array {
  const inputs = new Set<number>();
  graph.live(nodes).forEach((isLive, node) => {
    if (isLive && graph.op[node] === Op.input) inputs.add(graph.value[node]);
  });
  return largestBelow((index) => Number(inputs.has(index)));
}

export function splitTerms(root: number, degrees: Uint8Array, isHidden?: Uint8Array): Terms {
  const opening = new Opening(root, degrees);
  const { squares, linear, rest, readers } = opening;
  const read = Array.from(readers.keys()).filter((node) => readers[node] > 0);
  const curved = read.filter((node) => degrees[node] === Degree.affine);
  const precisions = curved.map((node) => opening.precisionOf(node));
  const units = new Set(precisions);
  const entangled = sharingInputs([
    ...read.filter((node) => degrees[node] === Degree.constant && !units.has(node)),
    ...[...rest.values()].filter((weight) => weight instanceof Sym).map(nodeIn),
  ]);
  const hidden = isHidden && largestBelow((i) => isHidden[i]);
  hidden?.forEach((each, node) => (entangled[node] |= each));
  const isOwn = (x: Real): boolean => !(x instanceof Sym && entangled[x.node]);
  // The map must be finite and smooth wherever the density is, so it takes nothing that a choice guards.
  const spreads = spreadingTo(graph, [root]);
  const isSafe = (x: Real): boolean =>
    !(x instanceof Sym) || (!isStepwise(x) && (spreads[x.node] === 1 || isFinite(x)));
  const isSound = (x: Real): boolean => !(x instanceof Sym && isStepwise(x));

  const products: Product[] = [];
  for (const { weight, a, b } of squares) {
    if (![weight, valueOf(a), valueOf(b)].every(isSound)) continue;
    const [p, q] = [peel(a, degrees), peel(b, degrees)];
    const factor = mul(productOf(p.factors), productOf(q.factors));
    products.push({ weight: mul(weight, factor), a: p.node, b: q.node });
  }

  const found = curved.map((node, i) => {
    const own = precisions[i] < 0 ? [] : factorsOf(precisions[i]).filter(isOwn);
    const precision = productOf(own);
    const unit = lowest(precision) >= 0 && isSafe(precision) ? sqrt(precision) : 1;
    return { outer: node, unit, isCurved: true };
  });
  for (const [node, weight] of linear) {
    const { node: a, factors } = peel(node, degrees);
    const isExact = readers[node] === 0 && [weight, ...factors].every(isOwn);
    if (!isExact) rest.set(node, weight);
    if (!isExact && readers[node] === 0) found.push({ outer: node, unit: 1, isCurved: false });
    if (isExact && [weight, valueOf(node)].every(isSound))
      products.push({ weight: mul(weight, productOf(factors)), a });
  }

  // The map reads an effect's factors apart, and other terms may show them to be finite.
  const kept = found.filter(({ outer }) => {
    if (isSafe(valueOf(outer))) return true;
    const { node, factors } = peel(outer, degrees);
    return [valueOf(node), ...factors].every(isSafe);
  });
  const slopes = slopesAt(
    sum([...rest].map(([node, weight]) => mul(weight, valueOf(node)))),
    kept.map(({ outer }) => outer),
    (node) => degrees[node] < Degree.other,
  );
  const effects = kept.map(({ outer, unit, isCurved }, i) => {
    const { node, factors } = peel(outer, degrees);
    const factor = mul(unit, productOf(factors.filter(isOwn)));
    return { node, factor, slope: mul(slopes[i], productOf(factors)), isCurved };
  });
  return {
    products,
    effects,
    isEntangled: (node) => entangled[node] === 1,
    isHidden: (node) => hidden?.[node] === 1,
  };
}
