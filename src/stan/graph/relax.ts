// Turns a program's arithmetic into the library's, which later passes may rearrange. That changes
// its rounding, so it is done only where the value flows on, and never where it could change more.

import { Elementary } from "../../../assembly/tape/operations.js";
import { elementary, ELEMENTARY_NAMES, quick, type ElementaryName } from "./elementary.js";
import * as f from "./functions.js";
import { Op, Trait, type Graph } from "./graph.js";
import { atMost, equal, less } from "./logic.js";
import { magnitudesOf, meaningOf, TWINS, type Magnitudes } from "./magnitudes.js";
import { add, asStepwise, div, isKnown, lowest, mul, neg, sub, sum, type Real } from "./real.js";
import { rewritten, type Rewrite } from "./rewrite.js";
import * as written from "./written.js";

/** How much of a value its users see. */
enum Seen {
  roughly,
  /** Which side of 0 it is on, as a logarithm, a root or a divisor does: its last steps stay. */
  sign,
  /** Every bit, as a comparison or a rounding does: all that leads to it stays. */
  exactly,
}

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

const SUMS = [Op.plus, Op.minus, Op.total];
const COMPARISONS = [Op.less, Op.atMost, Op.equal];

export function isWritten(graph: Graph, node: number): boolean {
  const op: Op = graph.op[node];
  if (COMPARISONS.includes(op)) return graph.value[node] !== 0;
  return op in AS_WRITTEN || op === Op.elementary || op === Op.quick;
}

/** A copy of a written node, in the open graph, that gives the same bits. */
export function copyWritten(source: Graph, node: number, operands: Real[]): Real {
  const [op, value] = [source.op[node] as Op, source.value[node]];
  const [a, b] = operands;
  if (op in AS_WRITTEN) return AS_WRITTEN[op]!(operands);
  if (COMPARISONS.includes(op)) return written.compareAgain(op, a, b, value);
  return (op === Op.quick ? quick : elementary)(ELEMENTARY_NAMES[value], a, b);
}

export class Relaxation {
  private readonly sizes: Magnitudes;
  private readonly seen: Uint8Array;

  constructor(
    private readonly source: Graph,
    isLive: (node: number) => boolean,
  ) {
    this.sizes = magnitudesOf(source);
    const seen = (this.seen = new Uint8Array(source.size));
    for (let node = source.size - 1; node >= 0; node--) {
      if (!isLive(node)) continue;
      const level = this.seenThrough(node);
      if (level === Seen.roughly) this.markEdge(node);
      else for (const x of source.operandsOf(node)) seen[x] = Math.max(seen[x], level);
    }
  }

  /** How much a node sees of all its operands. */
  private seenThrough(node: number): Seen {
    const { source } = this;
    const [op, value] = [source.op[node] as Op, source.value[node]];
    const decides = COMPARISONS.includes(op) && value === written.Comparison.deciding;
    const rounds = op === Op.floor || (op === Op.elementary && value === Elementary.fmod);
    if (decides || rounds || this.seen[node] === Seen.exactly) return Seen.exactly;
    // The sign of a difference is a comparison.
    const mayCancel = SUMS.includes(op) && source.lowest[node] < 0 && source.highest[node] > 0;
    if (mayCancel && this.seen[node] === Seen.sign) return Seen.exactly;
    if (this.seen[node] === Seen.sign && this.isShareLeft(node)) return Seen.roughly;
    const keepsSign = op in AS_WRITTEN || op === Op.abs || op === Op.select || op === Op.sqrt;
    return keepsSign ? this.seen[node] : Seen.roughly;
  }

  /** Whether it is 1 − p, for a p from 0 to 1 that cannot saturate. */
  private isShareLeft(node: number): boolean {
    const { source } = this;
    if (source.op[node] !== Op.minus) return false;
    const [one, p] = source.operandsOf(node);
    const isOne = source.op[one] === Op.constant && source.value[one] === 1;
    return isOne && source.lowest[p] >= 0 && source.highest[p] <= 1 && this.sizes.isTame(p);
  }

  /** Whether a node's rounding is seen. Nothing can change the sign of what has no negative part. */
  private isSeen(node: number): boolean {
    const { source } = this;
    const op: Op = source.op[node];
    if (this.seen[node] !== Seen.sign) return this.seen[node] === Seen.exactly;
    if (op === Op.elementary || this.isShareLeft(node)) return false;
    const isNegative = (x: number) => source.lowest[x] < 0 || Object.is(source.value[x], -0);
    return op === Op.minus || source.operandsOf(node).some(isNegative);
  }

  /** An operand that can reach the edge of a domain must not be rounded across it. */
  private markEdge(node: number): void {
    const { source } = this;
    const [op, value] = [meaningOf(source, node), source.value[node]];
    const isElementary = source.op[node] === Op.elementary;
    const hasEdge = isElementary ? !TWINS.has(value) || op === Op.log : op === Op.sqrt;
    if (op !== Op.divide && (!hasEdge || (isElementary && value === Elementary.tanh))) return;
    const x = source.operand(node, op === Op.divide ? 1 : 0);
    const isClear = source.lowest[x] > 0 && this.sizes.isTame(x);
    if (!isClear) this.seen[x] ||= Seen.sign;
  }

  /** A written node in its cheapest form that means the same. */
  copy(node: number, operands: Real[]): Real {
    const { source, sizes } = this;
    const [op, value] = [source.op[node] as Op, source.value[node]];
    const isFunction = op === Op.elementary;
    const stays = source.traits[node] & Trait.stepwise || this.isSeen(node);
    if (stays || operands.every(isKnown)) return copyWritten(source, node, operands);
    const given = source.operandsOf(node);
    const isFinite = sizes.isFinite(node);
    const site: Site = {
      a: operands[0],
      b: operands[1],
      operands,
      isFinite,
      isOfPositive:
        source.lowest[given[0]] > 0 && sizes.isTame(given[0]) && sizes.isFinite(given.at(-1)!),
      isTame: isFunction && sizes.isTame(node) && given.every((x) => sizes.isTame(x)),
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
  const [a, b] = operands;
  if (COMPARISONS.includes(op))
    return { [Op.less]: less, [Op.atMost]: atMost, [Op.equal]: equal }[op as Op.less](a, b);
  if (operands.every((x) => !isKnown(x) || Number.isFinite(x)) && !operands.every(isKnown)) {
    if (op === Op.elementary && value === Elementary.pow) return f.pow(a, b);
    const table = op === Op.elementary ? FUNCTIONS[ELEMENTARY_NAMES[value]] : ARITHMETIC[op];
    const relaxed = rewritten(table, { ...EVERYWHERE, a, b, operands });
    if (relaxed !== undefined) return relaxed;
  }
  return copyWritten(source, node, operands);
}
