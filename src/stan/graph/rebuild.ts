// Copies what some roots need into the open graph, and simplifies it on the way.

import { block, BLOCK_NAMES } from "./blocks.js";
import { factoredSum } from "./factor.js";
import { Flattened } from "./flatten.js";
import * as f from "./functions.js";
import { Graph, Op } from "./graph.js";
import * as identity from "./identities.js";
import { atMost, equal, less, select } from "./logic.js";
import { add, assume, graph, input, isKnown, mul, nodeOf, sum, Sym, within } from "./real.js";
import type { Real } from "./real.js";
import { special, SPECIAL_NAMES } from "./special.js";

/** Values of one graph. */
export interface Expressions {
  graph: Graph;
  roots: Real[];
}

const MAKERS: Partial<Record<Op, (a: Real, b: Real, c: Real) => Real>> = {
  [Op.inverse]: identity.simplerInverse,
  [Op.logSlope]: f.logSlope,
  [Op.sqrt]: f.sqrt,
  [Op.abs]: f.abs,
  [Op.floor]: f.floor,
  [Op.exp]: identity.simplerExp,
  [Op.expm1]: f.expm1,
  [Op.log]: (x) => identity.simplerLog(x),
  [Op.log1p]: identity.simplerLog1p,
  [Op.sigmoid]: f.sigmoid,
  [Op.softplus]: f.softplus,
  [Op.logGamma]: f.logGamma,
  [Op.digamma]: f.digamma,
  [Op.maskedMultiply]: f.maskedMultiply,
  [Op.less]: less,
  [Op.atMost]: atMost,
  [Op.equal]: equal,
  [Op.shift]: f.shift,
  [Op.logAddExp]: f.logAddExp,
  [Op.select]: select,
  [Op.multiply]: identity.simplerProduct,
};

export function rootNodes({ graph: source, roots }: Expressions): number[] {
  return within(source, () => roots.map(nodeOf));
}

/** The roots in the open graph, with `inputOf(i)` for input i. */
export function copy(
  from: Expressions,
  inputOf: (index: number) => Real,
  factors: boolean,
): Real[] {
  const source = from.graph;
  const roots = rootNodes(from);
  const flat = new Flattened(source, roots);
  // Three arrays hold the copies, since millions of live objects would slow every collection.
  const nodes = new Int32Array(source.size);
  const [scales, offsets] = [new Float64Array(source.size), new Float64Array(source.size)];
  const copyOf = (node: number): Real =>
    scales[node] === 0 ? offsets[node] : new Sym(nodes[node], scales[node], offsets[node]);
  let results: Real[] = [];

  const copySum = (node: number): Real => {
    const { nodes: terms, weights, offset } = flat.termsOf(node);
    const isFree = (term: number) => source.op[term] === Op.multiply && flat.isPrivateTerm(term);
    const free: Real[] = [];
    const copies = terms.map(copyOf);
    if (factors && terms.reduce((count, term) => count + Number(isFree(term)), 0) > 1) {
      terms.forEach((term, i) => {
        if (!isFree(term)) return;
        free.push(mul(weights[i], copies[i]));
        copies[i] = 0;
      });
      copies.push(factoredSum(free));
      weights.push(1);
    }
    return add(offset, sum(copies, weights));
  };

  const make = (node: number): Real => {
    const [op, value] = [source.op[node] as Op, source.value[node]];
    if (op === Op.sum) return copySum(node);
    if (op === Op.constant) return value;
    if (op === Op.input) return inputOf(value);
    if (op === Op.element) return results[value];
    const operands: Real[] = [];
    for (let i = 0; i < source.arity(node); i++) operands.push(copyOf(source.operand(node, i)));
    if (op === Op.special) return special(SPECIAL_NAMES[value], ...operands);
    if (op !== Op.block) return MAKERS[op]!(operands[0], operands[1], operands[2]);
    const [size, columns] = operands.splice(0, 2) as number[];
    results = block(BLOCK_NAMES[value], size, columns, operands);
    return 0;
  };

  for (let node = 0; node < source.size; node++) {
    if (!flat.isKept(node)) continue;
    const made = make(node);
    offsets[node] = isKnown(made) ? made : made.offset;
    if (isKnown(made)) continue;
    nodes[node] = made.node;
    scales[node] = made.scale;
    const isWhole = made.scale === 1 && made.offset === 0;
    if (isWhole) assume(made, source.lowest[node], source.highest[node]);
  }
  return roots.map(copyOf);
}

function pass(from: Expressions, factors: boolean): Expressions {
  return within(new Graph(), () => ({ graph, roots: copy(from, input, factors) }));
}

/** The identities make new sums, which only a second pass can see whole and factor. */
export function simplify(from: Expressions): Expressions {
  return pass(pass(from, false), true);
}

/** One pass, for expressions that were built from simplified ones. */
export function tidy(from: Expressions): Expressions {
  return pass(from, true);
}
