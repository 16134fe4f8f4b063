// Dot products, quadratic forms and traces.

import { requireSize, spend } from "../../effects.js";
import { block } from "../../graph/blocks.js";
import { dot, isKnown, mul, same, sum, type Real } from "../../graph/real.js";
import { matrix, rowVector, scalars, Tensor, vector } from "../../values.js";
import type { Library, Value } from "../../values.js";
import { requireSquare, requireSymmetric, product, transpose } from "../linear-algebra.js";
import { columnsOf, diagonalOf, mirrored, reserve, rowsOf, symmetric } from "./containers.js";
import { sumOfSquares } from "./reductions.js";
import { requireSameLength, requireSameShape } from "./vectorise.js";

/** From this many terms in each entry, symbols times symbols are faster as one operation. */
const SMALLEST_WHOLE = 8;

function isMostlySymbols({ entries }: Tensor): boolean {
  return 2 * entries.filter(isKnown).length < entries.length;
}

/** A B. It stays whole if that pays, and if two of its three sizes are equal, as the blocks need. */
export function matrixProduct(a: Tensor, b: Tensor): Tensor {
  const [rows, terms, columns] = [a.rows, a.columns, b.columns];
  requireSize("the columns on the left", terms, "the rows on the right", b.rows);
  reserve(rows, columns);
  const isLarge = Math.min(rows, terms, columns) >= SMALLEST_WHOLE;
  const fits = rows === terms || rows === columns || terms === columns;
  if (!isLarge || !fits || !isMostlySymbols(a) || !isMostlySymbols(b)) return product(a, b);
  if (rows !== terms && rows !== columns)
    return transpose(matrixProduct(transpose(b), transpose(a)));
  spend((rows * terms * columns) / 100);
  const entries =
    rows === terms
      ? block("squareProduct", rows, columns, a.entries.concat(b.entries))
      : block("outerProduct", rows, terms, a.entries.concat(transpose(b).entries));
  return new Tensor("matrix", rows, columns, entries);
}

/** A B, when that is known to be symmetric. */
export function symmetricProduct(a: Tensor, b: Tensor): Tensor {
  if (Math.min(a.rows, a.columns) >= SMALLEST_WHOLE && [a, b].every(isMostlySymbols)) {
    return mirrored(matrixProduct(a, b));
  }
  spend((a.rows ** 2 * a.columns) / 8);
  const [rows, columns] = [rowsOf(a), columnsOf(b)];
  return symmetric(a.rows, (i, j) => dot(rows[i], columns[j]));
}

/** A Aᵀ */
export function timesTranspose(a: Tensor): Tensor {
  return symmetricProduct(a, transpose(a));
}

function dotProduct(a: Value, b: Value): Real {
  const [left, right] = [scalars(a), scalars(b)];
  requireSameLength(left, right);
  return dot(left, right);
}

function pairedDots(a: Tensor, b: Tensor, linesOf: (a: Tensor) => Real[][]): Real[] {
  requireSameShape(a, b);
  const others = linesOf(b);
  return linesOf(a).map((line, i) => dot(line, others[i]));
}

function isSymmetric(a: Tensor): boolean {
  return a.rows === a.columns && transpose(a).entries.every((x, at) => same(x, a.entries[at]));
}

/** Bᵀ A B */
function quadraticForm(a: Tensor, b: Tensor, mirrors = isSymmetric(a)): Value {
  requireSquare("A", a);
  const right = matrixProduct(a, b);
  if (b.kind === "vector") return dot(b.entries, right.entries);
  return (mirrors ? symmetricProduct : matrixProduct)(transpose(b), right);
}

function traceQuadraticForm(a: Tensor, b: Tensor, weighted = b): Real {
  requireSquare("A", a);
  return dot(b.entries, matrixProduct(a, weighted).entries);
}

function diagonalFor(scales: Tensor, side: string, size: number): Real[] {
  requireSize("the size of the vector", scales.entries.length, `the ${side} of the matrix`, size);
  return scales.entries;
}

export const PRODUCTS: Library = {
  dot_product: dotProduct,
  dot_self: (x: Tensor) => sumOfSquares(x.entries),
  columns_dot_product: (a: Tensor, b: Tensor) => rowVector(pairedDots(a, b, columnsOf)),
  rows_dot_product: (a: Tensor, b: Tensor) => vector(pairedDots(a, b, rowsOf)),
  columns_dot_self: (a: Tensor) => rowVector(columnsOf(a).map(sumOfSquares)),
  rows_dot_self: (a: Tensor) => vector(rowsOf(a).map(sumOfSquares)),

  crossprod: (a: Tensor) => timesTranspose(transpose(a)),
  tcrossprod: timesTranspose,
  multiply_lower_tri_self_transpose: (a: Tensor) =>
    timesTranspose(matrix(a.rows, a.columns, (i, j) => (i < j ? 0 : a.at(i, j)))),

  quad_form: (a: Tensor, b: Tensor) => quadraticForm(a, b),
  quad_form_sym(a: Tensor, b: Tensor) {
    requireSymmetric("A", a);
    return quadraticForm(a, b, true);
  },
  quad_form_diag(a: Tensor, scales: Tensor) {
    requireSquare("the matrix", a);
    const diagonal = diagonalFor(scales, "rows", a.rows);
    return matrix(a.rows, a.rows, (i, j) => mul(mul(diagonal[i], diagonal[j]), a.at(i, j)));
  },
  diag_pre_multiply(scales: Tensor, a: Tensor) {
    const diagonal = diagonalFor(scales, "rows", a.rows);
    return matrix(a.rows, a.columns, (i, j) => mul(diagonal[i], a.at(i, j)));
  },
  diag_post_multiply(a: Tensor, scales: Tensor) {
    const diagonal = diagonalFor(scales, "columns", a.columns);
    return matrix(a.rows, a.columns, (i, j) => mul(a.at(i, j), diagonal[j]));
  },

  trace: (a: Tensor) => sum(diagonalOf(a)),
  trace_dot(a: Tensor, b: Tensor) {
    requireSize("the columns of A", a.columns, "the rows of B", b.rows);
    requireSize("the rows of A", a.rows, "the columns of B", b.columns);
    return dot(a.entries, transpose(b).entries);
  },
  trace_quad_form: (a: Tensor, b: Tensor) => traceQuadraticForm(a, b),
  trace_gen_quad_form(d: Tensor, a: Tensor, b: Tensor) {
    requireSquare("D", d);
    return traceQuadraticForm(a, b, matrixProduct(b, d));
  },
};
