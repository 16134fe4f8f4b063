// Factorisations of a matrix, and the generalised inverse that comes from them.

import { requireThat, knownReal } from "../../effects.js";
import { block, packTriangle } from "../../graph/blocks.js";
import { abs } from "../../graph/functions.js";
import { less } from "../../graph/logic.js";
import { div, isKnown, mul, square, type Real } from "../../graph/real.js";
import { matrix, vector, type Library, type Tensor } from "../../values.js";
import { finite } from "../checks.js";
import { cholesky, requireSymmetric, product, solveLowerTransposed } from "../linear-algebra.js";
import { transpose } from "../linear-algebra.js";
import { diagonalOf, symmetric } from "./containers.js";
import { householder } from "./householder.js";
import { sumOfSquares } from "./reductions.js";
import { singular, type Singular } from "./singular.js";
import { spendCubic } from "./solves.js";
import { signOf } from "./steps.js";

/** On parameters, a pivot below this share of the matrix's norm counts as a loss of rank. */
const SMALLEST_PIVOT = 1e-13;

function eigen(a: Tensor): [vectors: Tensor, values: Tensor] {
  requireSymmetric("the matrix", a);
  spendCubic(a, 10);
  const triangle = packTriangle(a.rows, (i, j) => a.at(i, j));
  const results = block("eigen", a.rows, 0, triangle);
  return [a.holding(results.slice(a.rows)), vector(results.slice(0, a.rows))];
}

/** The functions for Q, for R and for both, with no entry below 0 on the diagonal of R. */
function qr(name: string, innerSize: (a: Tensor) => number): Library {
  const factors = (a: Tensor) => {
    const { q, r } = householder(a);
    const signs = diagonalOf(r).map(signOf);
    const size = innerSize(a);
    const orthogonal = () => {
      const columns = q(size);
      return matrix(a.rows, size, (i, j) => mul(signs[j] ?? 1, columns.at(i, j)));
    };
    const upper = matrix(size, a.columns, (i, j) => (i > j ? 0 : mul(signs[i], r.at(i, j))));
    return { orthogonal, upper };
  };
  return {
    [`${name}_Q`]: (a: Tensor) => factors(a).orthogonal(),
    [`${name}_R`]: (a: Tensor) => factors(a).upper,
    [name](a: Tensor) {
      const { orthogonal, upper } = factors(a);
      return [orthogonal(), upper];
    },
  };
}

function singularOfData(a: Tensor): Singular {
  for (const x of a.entries) finite("an entry", knownReal(x, "the matrix"));
  return singular(a);
}

function tall(a: Tensor): Tensor {
  return a.rows < a.columns ? transpose(a) : a;
}

/** The eigenvalues of [0 Sᵀ; S 0] are ± the singular values of S. Those of SᵀS lose digits. */
function singularValues(a: Tensor): Real[] {
  if (a.entries.every(isKnown)) return singularOfData(a).values;
  const core = a.rows === a.columns ? a : householder(tall(a)).r;
  const size = core.rows;
  const doubled = symmetric(2 * size, (i, j) => (i >= size && j < size ? core.at(i - size, j) : 0));
  return eigen(doubled)[1].entries.slice(size).reverse().map(abs);
}

function generalisedInverse(a: Tensor): Tensor {
  if (a.entries.every(isKnown)) {
    const { u, values, v } = singularOfData(a);
    const least = values.length * Number.EPSILON * values[0];
    const scaled = (i: number, j: number) => (values[j] > least ? div(v.at(i, j), values[j]) : 0);
    return product(matrix(v.rows, v.columns, scaled), transpose(u));
  }
  if (a.rows < a.columns) return transpose(generalisedInverse(transpose(a)));
  const { q, r } = householder(a);
  const least = mul(SMALLEST_PIVOT ** 2, sumOfSquares(a.entries));
  for (const pivot of diagonalOf(r)) {
    requireThat(less(least, square(pivot)), "a matrix that depends on parameters", "of full rank");
  }
  return solveLowerTransposed(transpose(r), transpose(q(r.rows)));
}

export const DECOMPOSITIONS: Library = {
  cholesky_decompose: (a: Tensor) => cholesky("the matrix", a),
  eigendecompose_sym: eigen,
  eigenvectors_sym: (a: Tensor) => eigen(a)[0],
  eigenvalues_sym: (a: Tensor) => eigen(a)[1],
  ...qr("qr", (a) => a.rows),
  ...qr("qr_thin", (a) => Math.min(a.rows, a.columns)),
  svd(a: Tensor) {
    const { u, values, v } = singularOfData(a);
    return [u, vector(values), v];
  },
  svd_U: (a: Tensor) => singularOfData(a).u,
  svd_V: (a: Tensor) => singularOfData(a).v,
  singular_values: (a: Tensor) => vector(singularValues(a)),
  generalized_inverse: generalisedInverse,
};
