// Division by matrices, inverses, determinants, and powers and exponentials of matrices.

import { requireThat, requireSize, spend } from "../../effects.js";
import { block } from "../../graph/blocks.js";
import { log } from "../../graph/functions.js";
import { equal } from "../../graph/logic.js";
import { isKnown, mul, sum, type Real } from "../../graph/real.js";
import type { Library, Tensor } from "../../values.js";
import { finite } from "../checks.js";
import { cholesky, requireSquare, product, transpose } from "../linear-algebra.js";
import { solveLower, solveLowerTransposed } from "../linear-algebra.js";
import { diagonalOf, identity, mirrored, sizeOf } from "./containers.js";
import { matrixProduct, timesTranspose } from "./products.js";

type Division = (a: Tensor, b: Tensor) => Tensor;

/** Up to this size an inverse through the Cholesky factor is scalars, and many run as arrays. */
const LARGEST_UNROLLED = 6;

/** Charges for a block that takes so many passes of size³ operations. */
export function spendCubic(a: Tensor, passes: number): void {
  requireSquare("the matrix", a);
  spend((passes * a.rows ** 3) / 100);
}

export function divideLeft(a: Tensor, b: Tensor): Tensor {
  spendCubic(a, 1);
  requireSize("the size of the divisor", a.rows, "the matching side of the dividend", b.rows);
  // A matrix of data is inverted once, and not factored anew for each gradient.
  if (a.entries.every(isKnown) && !b.entries.every(isKnown)) return product(inverse(a), b);
  spend((a.entries.length * b.columns) / 100);
  return b.holding(block("solveGeneral", a.rows, b.columns, a.entries.concat(b.entries)));
}

/** B A⁻¹, from a function that gives A⁻ᵀB. */
function fromRight(divideTransposed: Division): Division {
  return (b, a) => transpose(divideTransposed(a, transpose(b)));
}

export const divideRight = fromRight((a, b) => divideLeft(transpose(a), b));

function inverse(a: Tensor): Tensor {
  return divideLeft(a, identity(a.rows));
}

function divideDefinite(a: Tensor, b: Tensor): Tensor {
  const factor = cholesky("the divisor", a);
  return solveLowerTransposed(factor, solveLower(factor, b));
}

/** (L Lᵀ)⁻¹ */
function inverseFromFactor(factor: Tensor): Tensor {
  const isSmall = factor.rows <= LARGEST_UNROLLED;
  const root = isSmall ? solveLower(factor, identity(factor.rows)) : inverse(factor);
  return timesTranspose(transpose(root));
}

function factorOfFinite(a: Tensor): Tensor {
  for (const x of a.entries) finite("an entry", x);
  return cholesky("the matrix", a);
}

function inverseOfDefinite(a: Tensor): Tensor {
  const factor = factorOfFinite(a);
  return a.rows <= LARGEST_UNROLLED ? inverseFromFactor(factor) : mirrored(inverse(a));
}

function determinants(a: Tensor): Real[] {
  spendCubic(a, 1);
  return a.rows === 0 ? [1, 0] : block("determinant", a.rows, 0, a.entries);
}

function exponential(a: Tensor): Tensor {
  spendCubic(a, 30);
  return a.holding(block("exponential", a.rows, 0, a.entries));
}

function matrixPower(a: Tensor, exponent: Real): Tensor {
  requireSquare("the matrix", a);
  for (const x of a.entries) finite("an entry", x);
  const count = sizeOf(exponent, "the power");
  if (count <= 1) return count === 1 ? a : identity(a.rows);
  const half = matrixPower(a, count >> 1);
  const even = matrixProduct(half, half);
  return count % 2 ? matrixProduct(even, a) : even;
}

export const SOLVES: Library = {
  mdivide_right: divideRight,
  mdivide_left_tri_low: solveLower,
  mdivide_right_tri_low: fromRight(solveLowerTransposed),
  mdivide_left_spd: divideDefinite,
  mdivide_right_spd: fromRight(divideDefinite),

  inverse,
  inverse_spd: inverseOfDefinite,
  chol2inv(factor: Tensor) {
    requireSquare("the factor", factor);
    for (let j = 0; j < factor.rows; j++) {
      for (let i = 0; i < j; i++)
        requireThat(equal(factor.at(i, j), 0), "the factor", "lower triangular");
    }
    return inverseFromFactor(factor);
  },

  determinant: (a: Tensor) => determinants(a)[0],
  log_determinant: (a: Tensor) => determinants(a)[1],
  log_determinant_spd: (a: Tensor) => mul(2, sum(diagonalOf(factorOfFinite(a)).map(log))),

  matrix_exp: exponential,
  matrix_exp_multiply: (a: Tensor, b: Tensor) => matrixProduct(exponential(a), b),
  scale_matrix_exp_multiply: (t: Real, a: Tensor, b: Tensor) =>
    matrixProduct(exponential(a.holding(a.entries.map((x) => mul(t, x)))), b),
  matrix_power: matrixPower,
};
