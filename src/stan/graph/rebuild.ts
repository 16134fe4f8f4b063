// Copies what some roots need into the open graph, and simplifies it on the way.

import { block, BLOCK_NAMES } from "./blocks.js";
import { factoredSum } from "./factor.js";
import { Flattened } from "./flatten.js";
import * as f from "./functions.js";
import { graphLike, Op, Trait, type Graph } from "./graph.js";
import { SIMPLER } from "./identities.js";
import { atMost, equal, less, select } from "./logic.js";
import { isOn } from "./passes.js";
import {
  add,
  arbitraryInput,
  asParameter,
  assume,
  graph,
  input,
  inv,
  isKnown,
  mul,
  nodeOf,
} from "./real.js";
import { sum, Sym, vanished, within, type Real } from "./real.js";
import { copyWritten, idealised, isWritten, Relaxation } from "./relax.js";
import { shareRoutines } from "./routines.js";
import { special, SPECIAL_NAMES } from "./special.js";

/** Values of one graph. */
export interface Expressions {
  graph: Graph;
  roots: Real[];
}

const MAKERS: Partial<Record<Op, (a: Real, b: Real, c: Real) => Real>> = {
  [Op.inverse]: inv,
  [Op.logSlope]: f.logSlope,
  [Op.sqrt]: f.sqrt,
  [Op.abs]: f.abs,
  [Op.floor]: f.floor,
  [Op.exp]: f.exp,
  [Op.expm1]: f.expm1,
  [Op.log]: f.log,
  [Op.log1p]: f.log1p,
  [Op.sigmoid]: f.sigmoid,
  [Op.softplus]: f.softplus,
  [Op.logGamma]: f.logGamma,
  [Op.digamma]: f.digamma,
  [Op.maskedMultiply]: f.maskedMultiply,
  [Op.absorbingMultiply]: f.absorbingMultiply,
  [Op.gate]: f.gate,
  [Op.less]: less,
  [Op.atMost]: atMost,
  [Op.equal]: equal,
  [Op.shift]: f.shift,
  [Op.logAddExp]: f.logAddExp,
  [Op.select]: select,
  [Op.multiply]: mul,
};

export function rootNodes({ graph: source, roots }: Expressions): number[] {
  return within(source, () => roots.map(nodeOf));
}

/** What a copy does beside copying. */
export interface Steps {
  /** What becomes of a program's own arithmetic, which otherwise stays as it is. */
  written?: "relaxed" | "idealised";
  identities?: boolean;
  flatten?: boolean;
  factor?: boolean;
  /** What stands in for some of the nodes. */
  replaced?: Map<number, Real>;
}

/** Copies into the open graph, with `inputOf(i)` for input i. */
export class Copier {
  private readonly source: Graph;
  private readonly roots: number[];
  private readonly flat: Flattened;
  private readonly relaxation?: Relaxation;
  // Arrays hold the copies, since millions of live objects would slow every collection.
  private readonly nodes: Int32Array;
  private readonly scales: Float64Array;
  private readonly offsets: Float64Array;
  private readonly isReached: Uint8Array;
  private readonly blocks = new Map<number, Real[]>();

  constructor(
    from: Expressions,
    private readonly inputOf: (index: number) => Real,
    private readonly steps: Steps,
  ) {
    this.roots = rootNodes(from);
    shareRoutines(from.graph, graph);
    const { size } = (this.source = from.graph);
    this.flat = new Flattened(from.graph, this.roots, steps.flatten ?? false);
    if (steps.written === "relaxed" && isOn("relax"))
      this.relaxation = new Relaxation(from.graph, (node) => this.flat.isKept(node));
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
    const given = this.steps.replaced?.get(node);
    const made = given ?? this.make(node);
    this.offsets[node] = isKnown(made) ? made : made.offset;
    if (isKnown(made)) return;
    this.nodes[node] = made.node;
    this.scales[node] = made.scale;
    if (given || made.scale !== 1 || made.offset !== 0) return;
    assume(made, this.source.lowest[node], this.source.highest[node]);
    if (this.source.traits[node] & Trait.parameter) asParameter(made);
  }

  private make(node: number): Real {
    const { source } = this;
    const [op, value] = [source.op[node] as Op, source.value[node]];
    if (op === Op.sum) return this.makeSum(node);
    if (op === Op.constant) return value;
    if (source.traits[node] & Trait.arbitrary) return arbitraryInput(value);
    if (op === Op.input) return this.inputOf(value);
    if (op === Op.element) return this.blocks.get(source.operand(node, 0))![value];
    const operands: Real[] = [];
    for (let i = 0; i < source.arity(node); i++)
      operands.push(this.copyOf(source.operand(node, i)));
    if (op === Op.special) return special(SPECIAL_NAMES[value], ...operands);
    if (isWritten(source, node)) {
      if (this.steps.written === "idealised") return idealised(source, node, operands);
      return this.relaxation?.copy(node, operands) ?? copyWritten(source, node, operands);
    }
    const simpler = this.steps.identities && isOn("identities") ? SIMPLER[op] : undefined;
    if (op !== Op.block) return (simpler ?? MAKERS[op]!)(operands[0], operands[1], operands[2]);
    const [size, columns] = operands.splice(0, 2) as number[];
    this.blocks.set(node, block(BLOCK_NAMES[value], size, columns, operands));
    return 0;
  }

  /** Whether a term is a product that only its sum uses. */
  private isFree(term: number): boolean {
    return this.source.op[term] === Op.multiply && this.flat.isPrivateTerm(term);
  }

  private makeSum(node: number): Real {
    const { nodes: terms, weights, offset } = this.flat.termsOf(node);
    const copies: Real[] = [];
    let freeCount = 0;
    for (let i = 0; i < terms.length; i++) {
      const copy = this.copyOf(terms[i]);
      copies.push(weights[i] === 0 ? vanished(copy) : copy);
      if (weights[i] === 0) weights[i] = 1;
      if (this.isFree(terms[i])) freeCount++;
    }
    if (this.steps.factor && freeCount > 1) {
      const free: Real[] = [];
      for (let i = 0; i < terms.length; i++) {
        if (!this.isFree(terms[i])) continue;
        free.push(mul(weights[i], copies[i]));
        copies[i] = 0;
      }
      copies.push(factoredSum(free));
      weights.push(1);
    }
    return add(offset, sum(copies, weights));
  }
}

function pass(from: Expressions, steps: Steps): Expressions {
  return within(graphLike(from.graph), () => ({
    graph,
    roots: new Copier(from, input, steps).all(),
  }));
}

/** For what a program's run has left. The first pass makes new sums, which only a second can see whole. */
export function simplify(from: Expressions): Expressions {
  return tidy(pass(from, { written: "relaxed", identities: true }));
}

/** One pass, for expressions that were built from simplified ones. */
export function tidy(from: Expressions): Expressions {
  return pass(from, { identities: true, flatten: true, factor: true });
}

/** The same expressions in real arithmetic, to be searched for structure and never for a value. */
export function idealise(from: Expressions): Expressions {
  return pass(from, { written: "idealised" });
}
