// Rewrites of the library's functions that save work or digits. A program's own logarithm or product
// comes here only through relax.ts, where nothing can overflow. For the library's, a rewrite may give
// the true value where the plain form would overflow or underflow, but never the reverse. None lets a
// value exist where the original was NaN.

import { exp, log, log1p, logSlope, softplus } from "./functions.js";
import { Op } from "./graph.js";
import { isModerate, meaningOf } from "./magnitudes.js";
import { portable } from "./portable.js";
import { add, div, graph, inv, isKnown, isStepwise, lowest, mul, neg, split } from "./real.js";
import { isOn } from "./passes.js";
import { sub, Sym, valueOf, type Real } from "./real.js";
import { rewritten, type Rewrite } from "./rewrite.js";

/** How far a logarithm looks into a product for a factor that it undoes. */
const PRODUCT_DEPTH = 4;

/** offset + scale × op(a, b) */
class Site {
  readonly op: Op;

  constructor(
    readonly node: number,
    readonly scale: number,
    readonly offset: number,
    readonly depth: number,
  ) {
    this.op = meaningOf(graph, node);
  }

  get a(): Real {
    return valueOf(graph.operand(this.node, 0));
  }

  get b(): Real {
    return valueOf(graph.operand(this.node, 1));
  }

  /** Whether it is c op(…), with c above 0. */
  is(op: Op): boolean {
    return this.op === op && this.offset === 0 && this.scale > 0;
  }

  /** Whether it is c (1 − sigmoid a), with c above 0. */
  get isComplement(): boolean {
    return this.op === Op.sigmoid && this.offset > 0 && this.scale === -this.offset;
  }
}

/** It looks through a node that only scales and shifts another. */
function siteOf({ node, scale, offset }: Sym, depth = PRODUCT_DEPTH): Site {
  if (graph.op[node] !== Op.sum || graph.arity(node) !== 1)
    return new Site(node, scale, offset, depth);
  const weight = scale * graph.weights[graph.first[node]];
  if (!Number.isFinite(portable.log(Math.abs(weight)))) return new Site(node, scale, offset, depth);
  return new Site(graph.operand(node, 0), weight, offset + scale * graph.value[node], depth);
}

const THROUGH = [Op.multiply, Op.divide, Op.inverse, Op.sqrt];

/** Whether an exponential or a sigmoid is among the first few factors of x. */
function undoesLog(x: Real, depth: number): boolean {
  if (isKnown(x) || depth === 0) return false;
  const s = siteOf(x);
  if (s.isComplement || s.is(Op.exp) || s.is(Op.sigmoid)) return true;
  if (!THROUGH.some((op) => s.is(op))) return false;
  return graph.operandsOf(s.node).some((node) => undoesLog(valueOf(node), depth - 1));
}

/** Two negative factors would have a logarithm, and neither factor has. */
function splits(s: Site, op: Op): boolean {
  if (!s.is(op) || !(lowest(s.a) > 0 || lowest(s.b) > 0)) return false;
  return undoesLog(new Sym(s.node), s.depth) && !isStepwise(new Sym(s.node));
}

const inner = (s: Site, x: Real): Real => simplerLog(x, s.depth - 1);
const scaled = (s: Site, rest: Real): Real => add(portable.log(s.scale), rest);

type Table = Rewrite<Site>[];

// prettier-ignore
const OF_LOG: Table = [
  { pattern: "log(c (1 − sigmoid a))", result: "log c − softplus a", when: "c > 0",
    apply: (s) => (s.isComplement ? sub(portable.log(s.offset), softplus(s.a)) : undefined) },
  { pattern: "log(c exp a)", result: "log c + a", when: "c > 0",
    apply: (s) => (s.is(Op.exp) ? scaled(s, s.a) : undefined) },
  { pattern: "log(c sigmoid a)", result: "log c − softplus(−a)", when: "c > 0",
    apply: (s) => (s.is(Op.sigmoid) ? scaled(s, neg(softplus(neg(s.a)))) : undefined) },
  { pattern: "log(c / a)", result: "log c − log a", when: "c > 0, and a cannot rest at −∞ or −0",
    apply: (s) => (s.depth > 0 && s.is(Op.inverse) && !isStepwise(s.a) ? scaled(s, neg(inner(s, s.a))) : undefined) },
  { pattern: "log(c √a)", result: "log c + (log a)/2", when: "c > 0",
    apply: (s) => (s.depth > 0 && s.is(Op.sqrt) ? scaled(s, mul(0.5, inner(s, s.a))) : undefined) },
  { pattern: "log(c a b)", result: "log c + log a + log b", when: "c > 0, a or b > 0, and neither can rest at 0 or ∞",
    apply: (s) => (splits(s, Op.multiply) ? scaled(s, add(inner(s, s.a), inner(s, s.b))) : undefined) },
  { pattern: "log(c a / b)", result: "log c + log a − log b", when: "likewise",
    apply: (s) => (splits(s, Op.divide) ? scaled(s, sub(inner(s, s.a), inner(s, s.b))) : undefined) },
  { pattern: "log(c x)", result: "log c + log x", when: "c > 0",
    apply: (s) => (s.is(s.op) ? scaled(s, log(new Sym(s.node))) : undefined) },
];

// prettier-ignore
const OF_LOG1P: Table = [
  { pattern: "log1p(c exp a)", result: "softplus(a + log c)", when: "c > 0",
    apply: (s) => (s.is(Op.exp) ? softplus(scaled(s, s.a)) : undefined) },
  { pattern: "log1p(−sigmoid a)", result: "−softplus a", when: "always",
    apply: (s) => (s.op === Op.sigmoid && s.scale === -1 && s.offset === 0 ? neg(softplus(s.a)) : undefined) },
  { pattern: "log1p(c x − 1)", result: "log(c x)", when: "always",
    apply: (s) => (s.offset === -1 ? simplerLog(new Sym(s.node, s.scale)) : undefined) },
];

// prettier-ignore
const OF_EXP: Table = [
  { pattern: "exp(log a + c)", result: "eᶜ a", when: "a ≥ 0, and eᶜ is moderate",
    apply: (s) => (s.op === Op.log && s.scale === 1 && lowest(s.a) >= 0 && isModerate(portable.exp(s.offset))
      ? mul(portable.exp(s.offset), s.a) : undefined) },
];

// prettier-ignore
const OF_INVERSE: Table = [
  { pattern: "1 / (c / a)", result: "a / c", when: "always",
    apply: (s) => (s.op === Op.inverse && s.offset === 0 ? div(s.a, s.scale) : undefined) },
];

function isWholeRoot(node: number): boolean {
  return graph.op[node] === Op.sqrt && graph.lowest[graph.operand(node, 0)] >= 0;
}

/** The site is a node alone. */
// prettier-ignore
const OF_SQUARE: Table = [
  { pattern: "(√a)²", result: "a", when: "a ≥ 0",
    apply: (s) => (isWholeRoot(s.node) ? s.a : undefined) },
  { pattern: "(1/√a)²", result: "1/a", when: "a ≥ 0",
    apply: (s) => (s.op === Op.inverse && isWholeRoot((s.a as Sym).node) ? inv(simplerProduct(s.a, s.a)) : undefined) },
  { pattern: "(1/√a)²", result: "1/a, or NaN below 0", when: "a cannot rest at −0",
    apply: (s) => (s.op === Op.inverse && graph.op[(s.a as Sym).node] === Op.sqrt && !isStepwise(s.a)
      ? logSlope(valueOf(graph.operand((s.a as Sym).node, 0))) : undefined) },
  { pattern: "|a|²", result: "a²", when: "always",
    apply: (s) => (s.op === Op.abs ? mul(s.a, s.a) : undefined) },
];

// prettier-ignore
const OF_PRODUCT: Rewrite<[Site, Sym]>[] = [
  { pattern: "(1/a) a", result: "1", when: "a > 0, and a cannot rest at ∞",
    apply: ([s, x]) => (s.op === Op.inverse && (s.a as Sym).node === x.node && lowest(x) > 0 && !isStepwise(x) ? 1 : undefined) },
];

function simplerLog(x: Real, depth = PRODUCT_DEPTH): Real {
  return (isKnown(x) ? undefined : rewritten(OF_LOG, siteOf(x, depth))) ?? log(x);
}

function simpler(table: Table, plain: (x: Real) => Real, opens = false): (x: Real) => Real {
  return (x) => {
    if (isKnown(x)) return plain(x);
    return rewritten(table, opens ? siteOf(x) : new Site(x.node, x.scale, x.offset, 0)) ?? plain(x);
  };
}

export function simplerProduct(a: Real, b: Real): Real {
  if (isKnown(a) || isKnown(b) || !isOn("identities")) return mul(a, b);
  const [p, q] = [split(a), split(b)];
  // Only a square or an inverse can match, and most products are neither.
  if (p.node !== q.node && graph.op[p.node] !== Op.inverse && graph.op[q.node] !== Op.inverse)
    return mul(p, q);
  const alone = ({ node }: Sym) => new Site(node, 1, 0, 0);
  const product =
    p.node === q.node
      ? rewritten(OF_SQUARE, alone(p))
      : (rewritten(OF_PRODUCT, [alone(p), new Sym(q.node)]) ??
        rewritten(OF_PRODUCT, [alone(q), new Sym(p.node)]));
  return product === undefined ? mul(p, q) : mul(p.scale * q.scale, product);
}

/** What makes each of these operations, with its identities applied. */
export const SIMPLER: Partial<Record<Op, (a: Real, b: Real) => Real>> = {
  [Op.log]: (x) => simplerLog(x),
  [Op.log1p]: simpler(OF_LOG1P, log1p, true),
  [Op.exp]: simpler(OF_EXP, exp),
  [Op.inverse]: simpler(OF_INVERSE, inv),
  [Op.multiply]: simplerProduct,
};
