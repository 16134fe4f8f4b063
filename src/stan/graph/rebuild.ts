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

/** Copies into the open graph, with `inputOf(i)` for input i. */
export class Copier {
  private readonly source: Graph;
  private readonly roots: number[];
  private readonly flat: Flattened;
  // Arrays hold the copies, since millions of live objects would slow every collection.
  private readonly nodes: Int32Array;
  private readonly scales: Float64Array;
  private readonly offsets: Float64Array;
  private readonly isReached: Uint8Array;
  private readonly blocks = new Map<number, Real[]>();

  constructor(
    from: Expressions,
    private readonly inputOf: (index: number) => Real,
    private readonly factors: boolean,
  ) {
    this.roots = rootNodes(from);
    const { size } = (this.source = from.graph);
    this.flat = new Flattened(from.graph, this.roots);
    this.nodes = new Int32Array(size);
    [this.scales, this.offsets] = [new Float64Array(size), new Float64Array(size)];
    this.isReached = new Uint8Array(size);
  }

  all(): Real[] {
    for (let node = 0; node < this.nodes.length; node++) this.copy(node);
    return this.roots.map((root) => this.copyOf(root));
  }

  /** One root, with only what it needs. */
  root(index: number): Real {
    const found = this.isReached[this.roots[index]] ? [] : [this.roots[index]];
    this.isReached[this.roots[index]] = 1;
    for (const node of found) {
      for (const operand of this.source.operandsOf(node)) {
        if (!this.isReached[operand]) found.push(operand);
        this.isReached[operand] = 1;
      }
    }
    for (const node of found.sort((a, b) => a - b)) this.copy(node);
    return this.copyOf(this.roots[index]);
  }

  private copyOf(node: number): Real {
    const [scale, offset] = [this.scales[node], this.offsets[node]];
    return scale === 0 ? offset : new Sym(this.nodes[node], scale, offset);
  }

  private copy(node: number): void {
    if (!this.flat.isKept(node)) return;
    const made = this.make(node);
    this.offsets[node] = isKnown(made) ? made : made.offset;
    if (isKnown(made)) return;
    this.nodes[node] = made.node;
    this.scales[node] = made.scale;
    const isWhole = made.scale === 1 && made.offset === 0;
    if (isWhole) assume(made, this.source.lowest[node], this.source.highest[node]);
  }

  private make(node: number): Real {
    const { source } = this;
    const [op, value] = [source.op[node] as Op, source.value[node]];
    if (op === Op.sum) return this.makeSum(node);
    if (op === Op.constant) return value;
    if (op === Op.input) return this.inputOf(value);
    if (op === Op.element) return this.blocks.get(source.operand(node, 0))![value];
    const operands: Real[] = [];
    for (let i = 0; i < source.arity(node); i++)
      operands.push(this.copyOf(source.operand(node, i)));
    if (op === Op.special) return special(SPECIAL_NAMES[value], ...operands);
    if (op !== Op.block) return MAKERS[op]!(operands[0], operands[1], operands[2]);
    const [size, columns] = operands.splice(0, 2) as number[];
    this.blocks.set(node, block(BLOCK_NAMES[value], size, columns, operands));
    return 0;
  }

  private makeSum(node: number): Real {
    const { source, flat } = this;
    const { nodes: terms, weights, offset } = flat.termsOf(node);
    const isFree = (term: number) => source.op[term] === Op.multiply && flat.isPrivateTerm(term);
    const copies = terms.map((term) => this.copyOf(term));
    if (this.factors && terms.reduce((count, term) => count + Number(isFree(term)), 0) > 1) {
      const free: Real[] = [];
      terms.forEach((term, i) => {
        if (!isFree(term)) return;
        free.push(mul(weights[i], copies[i]));
        copies[i] = 0;
      });
      copies.push(factoredSum(free));
      weights.push(1);
    }
    return add(offset, sum(copies, weights));
  }
}

function pass(from: Expressions, factors: boolean): Expressions {
  return within(new Graph(), () => ({ graph, roots: new Copier(from, input, factors).all() }));
}

/** The identities make new sums, which only a second pass can see whole and factor. */
export function simplify(from: Expressions): Expressions {
  return pass(pass(from, false), true);
}

/** One pass, for expressions that were built from simplified ones. */
export function tidy(from: Expressions): Expressions {
  return pass(from, true);
}
