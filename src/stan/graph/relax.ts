// Turns a program's arithmetic into the library's, which later passes may rearrange. That changes
// its rounding, so it is done only where the value flows on, and never where it could change more.

import { Elementary } from "../../../assembly/tape/operations.js";
import { elementary, ELEMENTARY_NAMES, quick, type ElementaryName } from "./elementary.js";
import * as f from "./functions.js";
import { isComparison, Op, Trait, type Graph } from "./graph.js";
import { atMost, equal, less } from "./logic.js";
import { magnitudesOf, TWINS, type Magnitudes } from "./magnitudes.js";
import { add, asStepwise, div, isKnown, lowest, mul, neg, sub, sum, type Real } from "./real.js";
import { rewritten, type Rewrite } from "./rewrite.js";
import { Seen } from "./seen.js";
import * as written from "./written.js";

/** A node that only flows on and is not stepwise, with its operands as they have been copied. */
interface Site {
  a: Real;
  b: Real;
  operands: Real[];
  /** Whether it and its operands are finite. */
  isFinite: boolean;
  /** Whether its first operand is tame and above 0, and any other is finite. */
  isOfPositive: boolean;
  /** Whether it and its operands are finite, and cannot underflow. */
  isTame: boolean;
}

const FINITE = "all three are finite";
const TAME = "nothing in it can overflow or underflow";

function wholePower(x: Real, n: number): Real {
  if (n < 0) return wholePower(written.divide(1, x), -n);
  if (n === 1) return x;
  return n % 2 ? written.times(x, wholePower(x, n - 1)) : wholePower(written.times(x, x), n / 2);
}

const isWhole = (n: Real): n is number =>
  Number.isInteger(n) && Math.abs(n as number) <= f.LARGEST_PRODUCT;

type Table = Rewrite<Site>[];

// prettier-ignore
const ARITHMETIC: Partial<Record<Op, Table>> = {
  [Op.plus]: [
    { pattern: "a + b", result: "a sum", when: FINITE, apply: (s) => (s.isFinite ? add(s.a, s.b) : undefined) },
  ],
  [Op.minus]: [
    { pattern: "a − b", result: "a sum", when: FINITE, apply: (s) => (s.isFinite ? sub(s.a, s.b) : undefined) },
  ],
  [Op.times]: [
    { pattern: "−b", result: "a weight", when: "always", apply: (s) => (s.a === -1 ? neg(s.b) : undefined) },
    { pattern: "a b", result: "a weight, a product or 0", when: FINITE, apply: (s) => (s.isFinite ? mul(s.a, s.b) : undefined) },
  ],
  [Op.divide]: [
    { pattern: "a / b", result: "a (1/b)", when: FINITE, apply: (s) => (s.isFinite ? div(s.a, s.b) : undefined) },
  ],
  [Op.total]: [
    { pattern: "a + b + …", result: "a sum", when: "all are finite, or none is below 0",
      apply: (s) => (s.isFinite || s.operands.every((x) => lowest(x) >= 0) ? sum(s.operands) : undefined) },
  ],
};

// prettier-ignore
const FUNCTIONS: Partial<Record<ElementaryName, Table>> = {
  exp: [{ pattern: "exp a", result: "the library's", when: TAME, apply: (s) => (s.isTame ? f.exp(s.a) : undefined) }],
  expm1: [{ pattern: "expm1 a", result: "the library's", when: TAME, apply: (s) => (s.isTame ? f.expm1(s.a) : undefined) }],
  sigmoid: [{ pattern: "sigmoid a", result: "the library's", when: TAME, apply: (s) => (s.isTame ? f.sigmoid(s.a) : undefined) }],
  softplus: [{ pattern: "softplus a", result: "the library's", when: "a is finite", apply: (s) => (s.isFinite ? f.softplus(s.a) : undefined) }],
  log: [
    { pattern: "log a", result: "the library's", when: TAME, apply: (s) => (s.isTame ? f.log(s.a) : undefined) },
  ],
  log1p: [{ pattern: "log1p a", result: "the library's", when: TAME, apply: (s) => (s.isTame ? f.log1p(s.a) : undefined) }],
  pow: [
    { pattern: "aⁿ, √a", result: "the library's", when: TAME,
      apply: (s) => (s.isTame && (s.b === 0.5 || isWhole(s.b)) ? f.pow(s.a, s.b) : undefined) },
    { pattern: "aⁿ", result: "a a … a", when: "always: each part lies between 1 and the whole",
      apply: (s) => (isWhole(s.b) && s.b !== 0 ? wholePower(s.a, s.b) : undefined) },
    { pattern: "aᵇ", result: "exp(b log a)", when: "a is tame and above 0, and b is finite",
      apply: (s) => (s.isOfPositive ? quick("exp", mul(s.b, f.log(s.a))) : undefined) },
  ],
};

/** These have a two-lane form. */
const QUICK = new Set([...TWINS.keys(), Elementary.pow, Elementary.tanh]);

const AS_WRITTEN: Partial<Record<Op, (operands: Real[]) => Real>> = {
  [Op.plus]: ([a, b]) => written.plus(a, b),
  [Op.minus]: ([a, b]) => written.minus(a, b),
  // A product with 0 that has not been relaxed away rests at 0.
  [Op.times]: ([a, b]) =>
    a === 0 || b === 0 ? asStepwise(written.times(a, b)) : written.times(a, b),
  [Op.divide]: ([a, b]) => written.divide(a, b),
  [Op.total]: written.total,
};

export function isWritten(graph: Graph, node: number): boolean {
  const op: Op = graph.op[node];
  if (isComparison(op)) return graph.value[node] !== 0;
  return op in AS_WRITTEN || op === Op.elementary || op === Op.quick;
}

/** A copy of a written node, in the open graph, that gives the same bits. */
export function copyWritten(source: Graph, node: number, operands: Real[]): Real {
  const [op, value] = [source.op[node] as Op, source.value[node]];
  const [a, b] = [operands[0], operands[1]];
  if (op in AS_WRITTEN) return AS_WRITTEN[op]!(operands);
  if (isComparison(op)) return written.compareAgain(op, a, b, value);
  return (op === Op.quick ? quick : elementary)(ELEMENTARY_NAMES[value], a, b);
}

export class Relaxation {
  private readonly sizes: Magnitudes;
  private readonly seen: Seen;

  constructor(
    private readonly source: Graph,
    isLive: (node: number) => boolean,
  ) {
    this.sizes = magnitudesOf(source);
    this.seen = new Seen(source, isLive);
  }

  /** A written node in its cheapest form that means the same. */
  copy(node: number, operands: Real[]): Real {
    const { source, sizes } = this;
    const [op, value] = [source.op[node] as Op, source.value[node]];
    const isFunction = op === Op.elementary;
    const stays = source.traits[node] & Trait.stepwise || this.seen.has(node);
    if (stays || operands.every(isKnown)) return copyWritten(source, node, operands);
    const first = source.operand(node, 0);
    const last = source.operand(node, operands.length - 1);
    const site: Site = {
      a: operands[0],
      b: operands[1],
      operands,
      isFinite: sizes.isFinite(node),
      isOfPositive: source.lowest[first] > 0 && sizes.isTame(first) && sizes.isFinite(last),
      isTame: sizes.isTame(node) && sizes.isTame(first) && sizes.isTame(last),
    };
    const relaxed = rewritten(
      isFunction ? FUNCTIONS[ELEMENTARY_NAMES[value]] : ARITHMETIC[op],
      site,
    );
    if (relaxed !== undefined) return relaxed;
    if (isFunction && QUICK.has(value)) return quick(ELEMENTARY_NAMES[value], site.a, site.b);
    return copyWritten(source, node, operands);
  }
}

const EVERYWHERE: Site = {
  a: 0,
  b: 0,
  operands: [],
  isFinite: true,
  isOfPositive: true,
  isTame: true,
};

/** A written node as real arithmetic would have it, whatever that does to its rounding and its range. */
export function idealised(source: Graph, node: number, operands: Real[]): Real {
  const [op, value] = [source.op[node] as Op, source.value[node]];
  const [a, b] = [operands[0], operands[1]];
  if (isComparison(op))
    return { [Op.less]: less, [Op.atMost]: atMost, [Op.equal]: equal }[op as Op.less](a, b);
  if (operands.every((x) => !isKnown(x) || Number.isFinite(x)) && !operands.every(isKnown)) {
    if (op === Op.elementary && value === Elementary.pow) return f.pow(a, b);
    const table = op === Op.elementary ? FUNCTIONS[ELEMENTARY_NAMES[value]] : ARITHMETIC[op];
    const relaxed = rewritten(table, { ...EVERYWHERE, a, b, operands });
    if (relaxed !== undefined) return relaxed;
  }
  return copyWritten(source, node, operands);
}
