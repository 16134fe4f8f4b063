// Rewrites that save work or digits. None lets a value exist where the original was NaN.

import { exp, log, log1p, softplus } from "./functions.js";
import { Op } from "./graph.js";
import { add, graph, inv, isKnown, lowest, mul, neg, split, Sym, valueOf } from "./real.js";
import type { Real } from "./real.js";

/** How far a logarithm looks into a product for a factor that it undoes. */
const PRODUCT_DEPTH = 4;
/** e^(x + c) becomes e^c e^x only where e^c is far from overflow. */
const LARGEST_SHIFT = 30;

function operand(node: number, place = 0): Real {
  return valueOf(graph.operand(node, place));
}

/** Looks through a node that only scales and shifts another. */
function opened(x: Sym): Sym {
  const { node, scale, offset } = x;
  if (graph.op[node] !== Op.sum || graph.arity(node) !== 1) return x;
  const weight = graph.weights[graph.first[node]];
  return new Sym(graph.operand(node, 0), scale * weight, offset + scale * graph.value[node]);
}

/** Whether x is c (1 − sigmoid u), with c above 0. */
function isComplement({ node, scale, offset }: Sym): boolean {
  return graph.op[node] === Op.sigmoid && offset > 0 && scale === -offset;
}

function undoesLog(x: Real, depth: number): boolean {
  if (isKnown(x) || depth === 0) return false;
  const view = opened(x);
  if (view.offset !== 0 || view.scale < 0) return isComplement(view);
  const op = graph.op[view.node];
  if (op === Op.exp || op === Op.sigmoid) return true;
  if (op !== Op.multiply && op !== Op.inverse && op !== Op.sqrt) return false;
  return graph.operandsOf(view.node).some((node) => undoesLog(valueOf(node), depth - 1));
}

function logOfNode(node: number, depth: number): Real {
  const op = graph.op[node];
  if (op === Op.exp) return operand(node);
  if (op === Op.sigmoid) return neg(softplus(neg(operand(node))));
  if (depth > 0 && op === Op.inverse) return neg(simplerLog(operand(node), depth - 1));
  if (depth > 0 && op === Op.sqrt) return mul(0.5, simplerLog(operand(node), depth - 1));
  if (op === Op.multiply && undoesLog(new Sym(node), depth)) {
    const [a, b] = [operand(node), operand(node, 1)];
    const isSafe = lowest(a) > 0 || lowest(b) > 0;
    if (isSafe) return add(simplerLog(a, depth - 1), simplerLog(b, depth - 1));
  }
  return log(new Sym(node));
}

export function simplerLog(x: Real, depth = PRODUCT_DEPTH): Real {
  if (isKnown(x)) return log(x);
  const view = opened(x);
  if (isComplement(view)) return add(Math.log(view.offset), neg(softplus(operand(view.node))));
  if (view.offset !== 0 || view.scale < 0) return log(x);
  return add(Math.log(view.scale), logOfNode(view.node, depth));
}

export function simplerLog1p(x: Real): Real {
  if (isKnown(x)) return log1p(x);
  const view = opened(x);
  if (graph.op[view.node] === Op.exp && view.offset === 0 && view.scale > 0) {
    return softplus(add(operand(view.node), Math.log(view.scale)));
  }
  const whole = add(1, view) as Sym;
  return isComplement(whole) || whole.offset === 0 ? simplerLog(whole) : log1p(x);
}

/** Rows that differ only by an exposure then share one exponential. */
export function simplerExp(x: Real): Real {
  if (isKnown(x) || Math.abs(x.offset) > LARGEST_SHIFT) return exp(x);
  const { node, scale, offset } = x;
  const isLog = scale === 1 && graph.op[node] === Op.log && lowest(operand(node)) >= 0;
  return mul(Math.exp(offset), isLog ? operand(node) : exp(new Sym(node, scale)));
}

export function simplerInverse(x: Real): Real {
  if (isKnown(x) || x.offset !== 0 || graph.op[x.node] !== Op.inverse) return inv(x);
  return mul(1 / x.scale, operand(x.node));
}

function squareOfNode(node: number): Real {
  const op = graph.op[node];
  if (op === Op.sqrt && lowest(operand(node)) >= 0) return operand(node);
  const isOverRoot = op === Op.inverse && graph.op[graph.operand(node, 0)] === Op.sqrt;
  if (isOverRoot) return inv(squareOfNode(graph.operand(node, 0)));
  return op === Op.abs ? mul(operand(node), operand(node)) : mul(new Sym(node), new Sym(node));
}

function isInverseOf(a: number, b: number): boolean {
  return graph.op[a] === Op.inverse && graph.operand(a, 0) === b && graph.lowest[b] > 0;
}

export function simplerProduct(a: Real, b: Real): Real {
  if (isKnown(a) || isKnown(b)) return mul(a, b);
  const [p, q] = [split(a), split(b)];
  const factor = p.scale * q.scale;
  if (p.node === q.node) return mul(factor, squareOfNode(p.node));
  return isInverseOf(p.node, q.node) || isInverseOf(q.node, p.node) ? factor : mul(p, q);
}
