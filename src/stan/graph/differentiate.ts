// Reverse-mode differentiation, as more nodes of the same graph.
//
// The adjoint of a node that only a choice uses is 0 when the other side is taken, while the node
// itself may be NaN. Such an adjoint is "masked": its products are 0 wherever it is.

import { LangevinError } from "../../base/errors.js";
import { ADJOINTS } from "./block-adjoints.js";
import { BLOCK_NAMES, BLOCKS } from "./blocks.js";
import { quick } from "./elementary.js";
import {
  absorbingMultiply,
  digamma,
  logSlope,
  maskedMultiply,
  isWildStep,
  sigmoid,
} from "./functions.js";
import { Op } from "./graph.js";
import { equal, select, sign, truthOf } from "./logic.js";
import { isModerate } from "./magnitudes.js";
import {
  add,
  dot,
  graph,
  highest,
  isFinite,
  isKnown,
  isStepwise,
  isTame,
  lowest,
  mul,
  neg,
  nodeOf,
  square,
  sub,
  sum,
} from "./real.js";
import { operandValues, Sym, valueOf, type Real } from "./real.js";
import { spreadingTo } from "./spreading.js";
import { isWritten } from "./relax.js";
import { inverseOrZero, shareOf, type Chain } from "./written-slopes.js";
import { special, SPECIAL_NAMES, SPECIALS } from "./special.js";

/** The root of 1/p, for a p within known bounds, needs no second division. */
function rootSlope(root: Real, x: Real): Real {
  const [p] = !isKnown(x) && graph.op[x.node] === Op.inverse ? operandValues(x.node) : [0];
  return mul(0.5, lowest(p) > 0 && highest(p) < Infinity ? mul(root, p) : inverseOrZero(root));
}

/** The slope of a function of one operand, from its value and that operand. */
const SLOPES: Partial<Record<Op, (value: Real, x: Real) => Real>> = {
  [Op.inverse]: (value) => neg(square(value)),
  [Op.logSlope]: (value) => neg(square(value)),
  [Op.sqrt]: rootSlope,
  [Op.abs]: (_, x) => sign(x),
  [Op.exp]: (value) => value,
  [Op.expm1]: (value) => add(value, 1),
  [Op.log]: (_, x) => logSlope(x),
  [Op.log1p]: (_, x) => logSlope(add(x, 1)),
  [Op.sigmoid]: (value) => mul(value, sub(1, value)),
  [Op.softplus]: (_, x) => sigmoid(x),
  [Op.logGamma]: (_, x) => digamma(x),
  [Op.digamma]: (_, x) => special("trigamma", x),
};

/** These are flat wherever they are continuous. */
const FLAT = new Set([Op.floor, Op.less, Op.atMost, Op.equal, Op.shift, Op.constant]);

function noDerivative(what: string): never {
  const message = `The derivative of ${what} is not supported, so that argument must be data.`;
  throw new LangevinError("unsupported", message);
}

/** What each node has been given so far, as linked lists in flat arrays. */
class Adjoints {
  private readonly latest: Int32Array;
  private readonly offsets: Float64Array;
  private readonly isPlain: Uint8Array;
  private readonly earlier: number[] = [];
  private readonly nodes: number[] = [];
  private readonly scales: number[] = [];

  constructor(size: number) {
    this.latest = new Int32Array(size).fill(-1);
    this.offsets = new Float64Array(size);
    this.isPlain = new Uint8Array(size);
  }

  give(node: number, amount: Real, isMasked: boolean): void {
    if (amount === 0) return;
    if (!isMasked) this.isPlain[node] = 1;
    this.offsets[node] += isKnown(amount) ? amount : amount.offset;
    if (isKnown(amount)) return;
    this.earlier.push(this.latest[node]);
    this.nodes.push(amount.node);
    this.latest[node] = this.scales.push(amount.scale) - 1;
  }

  isMasked(node: number): boolean {
    return !this.isPlain[node];
  }

  total(node: number): Real {
    const terms: Sym[] = [];
    for (let at = this.latest[node]; at >= 0; at = this.earlier[at]) {
      terms.push(new Sym(this.nodes[at], this.scales[at]));
    }
    if (terms.length < 2) return add(this.offsets[node], terms[0] ?? 0);
    // A common factor stays outside, where it can pass through a whole recursion at no cost.
    const size = Math.abs(terms[0].scale);
    const isCommon = isModerate(size) && terms.every(({ scale }) => Math.abs(scale) === size);
    const factor =
      !isCommon || this.offsets[node] !== 0
        ? 1
        : terms.every(({ scale }) => scale < 0)
          ? -size
          : size;
    const rest = terms.reverse().map(({ node, scale }) => new Sym(node, scale / factor));
    return add(this.offsets[node], mul(factor, sum(rest)));
  }
}

function throughBlock(node: number, adjoints: Adjoints): void {
  const name = BLOCK_NAMES[graph.value[node]];
  const [size, columns, ...operands] = operandValues(node);
  const shape = { size: size as number, columns: columns as number };
  const count = BLOCKS[name].resultCount(shape.size, shape.columns);
  const elements = Array.from({ length: count }, (_, i) => node + 1 + i);
  const given = elements.map((element) => adjoints.total(element));
  if (given.every((amount) => amount === 0)) return;
  const isMasked = elements.every((element) => adjoints.isMasked(element));
  const mask = isMasked ? truthOf(dot(given, given)) : 1;
  // A solver's operand may serve only a branch of its function, and be NaN when that is not taken.
  const masksOperands = isMasked || name === "solver";
  const adjoint = ADJOINTS[name] ?? noDerivative(name);
  adjoint({ ...shape, operands, results: elements.map(valueOf) }, given).forEach((amount, i) => {
    if (isKnown(operands[i])) return;
    adjoints.give(graph.operand(node, i + 2), maskedMultiply(mask, amount), masksOperands);
  });
}

function throughSum(node: number, amount: Real, adjoints: Adjoints): void {
  const isMasked = adjoints.isMasked(node);
  for (let at = graph.first[node]; at < graph.first[node + 1]; at++)
    adjoints.give(graph.operands[at], mul(graph.weights[at], amount), isMasked);
}

function throughScalar(node: number, amount: Real, adjoints: Adjoints, spreads: Uint8Array): void {
  const op = graph.op[node] as Op;
  const isMasked = adjoints.isMasked(node);
  const times = isMasked ? maskedMultiply : mul;
  const give = (place: number, share: Real, masks = isMasked) =>
    adjoints.give(graph.operand(node, place), share, masks);
  const operands = operandValues(node);
  const [a, b, c] = [operands[0], operands[1], operands[2]];
  if (isWritten(graph, node)) {
    // Where a node that spreads is finite, so is all that it was made of.
    const isSafe = (x: Real) => isFinite(x) || (!isKnown(x) && spreads[x.node] === 1);
    const chain: Chain = (left, factor) =>
      !isStepwise(factor) && (spreads[node] || isSafe(factor))
        ? mul(left, factor)
        : absorbingMultiply(left, factor);
    operands.forEach((x, i) => {
      if (!isKnown(x)) give(i, shareOf(node, i, chain, amount, operands), isMasked || !isSafe(x));
    });
  } else if (op === Op.multiply || op === Op.maskedMultiply || op === Op.absorbingMultiply) {
    give(0, times(amount, b));
    give(1, times(amount, a));
  } else if ((op === Op.inverse || op === Op.logSlope) && !isTame(a)) {
    // The square of the value may leave the range where the share does not.
    give(0, neg(times(times(amount, new Sym(node)), new Sym(node))));
  } else if (op === Op.select) {
    give(1, select(a, amount, 0), true);
    give(2, select(a, 0, amount), true);
  } else if (op === Op.logAddExp && operands.some(isWildStep)) {
    // An operand that rests at −∞ gets exactly nothing, and where both do the gap is NaN.
    const part = (own: Real, other: Real) =>
      select(equal(own, -Infinity), 0, times(amount, quick("sigmoid", sub(own, other))));
    give(0, part(a, b), true);
    give(1, part(b, a), true);
  } else if (op === Op.logAddExp) {
    // The library's sigmoid never quite reaches 0, which an infinite slope further on would show.
    const weight = isFinite(a) && isFinite(b) ? sigmoid(sub(a, b)) : quick("sigmoid", sub(a, b));
    const share = times(amount, weight);
    give(0, share);
    give(1, sub(amount, share));
  } else if (op === Op.special) {
    const name = SPECIAL_NAMES[graph.value[node]];
    operands.forEach((operand, i) => {
      if (isKnown(operand)) return;
      const partial = SPECIALS[name].partials[i] ?? noDerivative(`${name} in argument ${i + 1}`);
      give(i, times(amount, partial(new Sym(node), a, b, c)));
    });
  } else {
    give(0, times(amount, (SLOPES[op] ?? noDerivative(Op[op]))(new Sym(node), a)));
  }
}

/** Passes adjoints down from `root`, as far as the nodes that are leaves. */
function sweep(root: Real, isLeaf: (node: number) => boolean): Adjoints {
  const top = nodeOf(root);
  const adjoints = new Adjoints(graph.size);
  const spreads = spreadingTo(graph, [top]);
  adjoints.give(top, 1, false);
  for (let node = top; node >= 0; node--) {
    const op = graph.op[node] as Op;
    if (op === Op.element || op === Op.input || FLAT.has(op) || isLeaf(node)) continue;
    const amount = op === Op.block ? 0 : adjoints.total(node);
    if (op === Op.block) throughBlock(node, adjoints);
    else if (amount !== 0 && op === Op.sum) throughSum(node, amount, adjoints);
    else if (amount !== 0) throughScalar(node, amount, adjoints, spreads);
  }
  return adjoints;
}

/** The gradient of `root` in the first `count` inputs of the open graph. */
export function differentiate(root: Real, count: number): Real[] {
  const top = nodeOf(root);
  const adjoints = sweep(root, () => false);
  const gradient = new Array<Real>(count).fill(0);
  for (let node = top; node >= 0; node--) {
    if (graph.op[node] === Op.input && graph.value[node] < count)
      gradient[graph.value[node]] = adjoints.total(node);
  }
  return gradient;
}

/** The partial derivatives of `root` in some leaves, with all other leaves held. */
export function slopesAt(root: Real, nodes: number[], isLeaf: (node: number) => boolean): Real[] {
  const adjoints = sweep(root, isLeaf);
  return nodes.map((node) => adjoints.total(node));
}
