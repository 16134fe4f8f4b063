// Dot products, quadratic forms and traces.

import { demandSize, spend } from "../../effects.js";
import { dot, mul, sum, type Real } from "../../graph/real.js";
import { matrix, rowVector, scalars, vector } from "../../values.js";
import type { Library, Tensor, Value } from "../../values.js";
import { demandSquare, demandSymmetric, product, transpose } from "../linear-algebra.js";
import { columnsOf, diagonalOf, reserve, rowsOf, symmetric } from "./containers.js";
import { sumOfSquares } from "./reductions.js";
import { demandSameLength, demandSameShape } from "./vectorise.js";

function dotProduct(a: Value, b: Value): Real {
  const [left, right] = [scalars(a), scalars(b)];
  demandSameLength(left, right);
  return dot(left, right);
}

function pairedDots(a: Tensor, b: Tensor, linesOf: (a: Tensor) => Real[][]): Real[] {
  demandSameShape(a, b);
  const others = linesOf(b);
  return linesOf(a).map((line, i) => dot(line, others[i]));
}

/** The dot product of each pair of lines, when that is known to be symmetric. */
export function gram(lines: Real[][], others = lines): Tensor {
  spend((lines.length ** 2 * (lines.at(-1)?.length ?? 0)) / 8);
  // Of two lines of a triangle, the earlier is the shorter.
  return symmetric(lines.length, (i, j) => dot(lines[j], others[i]));
}

function isSymmetric(a: Tensor): boolean {
  return a.entries.every((x, at) => x === a.at(Math.floor(at / a.rows), at % a.rows));
}

/** Bᵀ A B */
function quadraticForm(a: Tensor, b: Tensor, mirrors = isSymmetric(a)): Value {
  demandSquare("A", a);
  const right = product(a, b);
  if (b.kind === "vector") return dot(b.entries, right.entries);
  if (mirrors) return gram(columnsOf(b), columnsOf(right));
  reserve(b.columns, b.columns);
  return product(transpose(b), right);
}

function traceQuadraticForm(a: Tensor, b: Tensor, weighted = b): Real {
  demandSquare("A", a);
  return dot(b.entries, product(a, weighted).entries);
}

function diagonalFor(scales: Tensor, side: string, size: number): Real[] {
  demandSize("the size of the vector", scales.entries.length, `the ${side} of the matrix`, size);
  return scales.entries;
}

export const PRODUCTS: Library = {
  dot_product: dotProduct,
  dot_self: (x: Tensor) => sumOfSquares(x.entries),
  columns_dot_product: (a: Tensor, b: Tensor) => rowVector(pairedDots(a, b, columnsOf)),
  rows_dot_product: (a: Tensor, b: Tensor) => vector(pairedDots(a, b, rowsOf)),
  columns_dot_self: (a: Tensor) => rowVector(columnsOf(a).map(sumOfSquares)),
  rows_dot_self: (a: Tensor) => vector(rowsOf(a).map(sumOfSquares)),

  crossprod: (a: Tensor) => gram(columnsOf(a)),
  tcrossprod: (a: Tensor) => gram(rowsOf(a)),
  multiply_lower_tri_self_transpose: (a: Tensor) =>
    gram(rowsOf(a).map((row, i) => row.slice(0, i + 1))),

  quad_form: (a: Tensor, b: Tensor) => quadraticForm(a, b),
  quad_form_sym(a: Tensor, b: Tensor) {
    demandSymmetric("A", a);
    return quadraticForm(a, b, true);
  },
  quad_form_diag(a: Tensor, scales: Tensor) {
    demandSquare("the matrix", a);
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
    demandSize("the columns of A", a.columns, "the rows of B", b.rows);
    demandSize("the rows of A", a.rows, "the columns of B", b.columns);
    return dot(a.entries, transpose(b).entries);
  },
  trace_quad_form: (a: Tensor, b: Tensor) => traceQuadraticForm(a, b),
  trace_gen_quad_form(d: Tensor, a: Tensor, b: Tensor) {
    demandSquare("D", d);
    return traceQuadraticForm(a, b, product(b, d));
  },
};
