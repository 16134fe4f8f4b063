// Whole matrix operations, numbered and described as in src/stan/graph/blocks.ts.

import { address } from "../vector";
import { outerProduct, squareProduct } from "./dense";
import { eigen } from "./eigen";
import { determinant, solveGeneral } from "./elimination";
import { hypergeometric } from "./hypergeometric";
import { exponential, exponentialSlope } from "./matrix-exponential";
import { cholesky, choleskyAdjoint, solve, solveTransposed, strideOf } from "./triangular";

const enum Block {
  Cholesky,
  CholeskyAdjoint,
  Solve,
  SolveTransposed,
  SquareProduct,
  OuterProduct,
  SolveGeneral,
  Determinant,
  Eigen,
  Exponential,
  ExponentialSlope,
  Hypergeometric,
}

/** The scratch that a block may use: two squares, and what an earlier block left in them. */
export function scratchLength(size: i32): i32 {
  return 2 * (size + 1) * strideOf(size);
}

/** `out` and `operands` do not overlap, and the operands stay as they are. */
export function runBlock(
  kind: i32,
  size: i32,
  columns: i32,
  out: usize,
  operands: usize,
  scratch: usize,
): void {
  if (kind == Block.Cholesky) return cholesky(out, operands, size, scratch);
  if (kind == Block.CholeskyAdjoint) return choleskyAdjoint(out, operands, size, scratch);
  if (kind == Block.SquareProduct) return squareProduct(out, operands, size, columns);
  if (kind == Block.OuterProduct) return outerProduct(out, operands, size, columns);
  if (kind == Block.SolveGeneral) return solveGeneral(out, operands, size, columns, scratch);
  if (kind == Block.Determinant) return determinant(out, operands, size, scratch);
  if (kind == Block.Eigen) return eigen(out, operands, size, scratch);
  if (kind == Block.Exponential) return exponential(out, operands, size, scratch);
  if (kind == Block.ExponentialSlope) return exponentialSlope(out, operands, size, scratch);
  if (kind == Block.Hypergeometric) return hypergeometric(out, operands, size, columns, scratch);
  const right = address(operands, (size * (size + 1)) >> 1);
  for (let at = 0; at < columns * size; at += size) {
    if (kind == Block.Solve) solve(address(out, at), operands, address(right, at), size);
    else solveTransposed(address(out, at), operands, address(right, at), size);
  }
}
