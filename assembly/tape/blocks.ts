// Whole matrix operations, numbered and described as in src/stan/graph/blocks.ts.

import { address } from "../vector";
import { cholesky, choleskyAdjoint, solve, solveTransposed, strideOf } from "./triangular";

const enum Block {
  Cholesky,
  CholeskyAdjoint,
  Solve,
  SolveTransposed,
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
  const right = address(operands, (size * (size + 1)) >> 1);
  for (let at = 0; at < columns * size; at += size) {
    if (kind == Block.Solve) solve(address(out, at), operands, address(right, at), size);
    else solveTransposed(address(out, at), operands, address(right, at), size);
  }
}
