// Whole matrix operations. src/stan/graph/blocks.ts describes them.

import { drawHypergeometric } from "../random/discrete";
import { sourceOf } from "../random/source";
import { SolverBlock } from "../solvers";
import { address, entry, setEntry } from "../vector";
import { outerProduct, squareProduct } from "./dense";
import { eigen } from "./eigen";
import { determinant, solveGeneral } from "./elimination";
import { hypergeometric } from "./hypergeometric";
import { exponential, exponentialSlope } from "./matrix-exponential";
import { Block } from "./operations";
import { order } from "./order";
import { cholesky, choleskyAdjoint, solve, solveTransposed, strideOf } from "./triangular";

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
  if (kind == Block.cholesky) return cholesky(out, operands, size, scratch);
  if (kind == Block.choleskyAdjoint) return choleskyAdjoint(out, operands, size, scratch);
  if (kind == Block.squareProduct) return squareProduct(out, operands, size, columns);
  if (kind == Block.outerProduct) return outerProduct(out, operands, size, columns);
  if (kind == Block.solveGeneral) return solveGeneral(out, operands, size, columns, scratch);
  if (kind == Block.determinant) return determinant(out, operands, size, scratch);
  if (kind == Block.eigen) return eigen(out, operands, size, scratch);
  if (kind == Block.exponential) return exponential(out, operands, size, scratch);
  if (kind == Block.exponentialSlope) return exponentialSlope(out, operands, size, scratch);
  if (kind == Block.hypergeometric) return hypergeometric(out, operands, size, columns, scratch);
  if (kind == Block.solver)
    return changetype<SolverBlock>(<usize>entry(operands, 0)).run(out, address(operands, 1));
  if (kind == Block.order) return order(out, operands, columns);
  if (kind == Block.drawHypergeometric) {
    const source = sourceOf(entry(operands, 0));
    const taken = entry(operands, 1);
    return setEntry(
      out,
      0,
      drawHypergeometric(source, taken, entry(operands, 2), entry(operands, 3)),
    );
  }
  const right = address(operands, (size * (size + 1)) >> 1);
  for (let at = 0; at < columns * size; at += size) {
    if (kind == Block.solve) solve(address(out, at), operands, address(right, at), size);
    else solveTransposed(address(out, at), operands, address(right, at), size);
  }
}
