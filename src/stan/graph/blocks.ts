// Matrix operations that stay whole. As scalars they would cost n³ nodes.
//
// A triangle is packed: the columns of its lower part, one after another. Other matrices go column
// by column too.

import { Block } from "../../../assembly/tape/operations.js";
import { Op } from "./graph.js";
import { freshKernels, kernels } from "../../wasm/kernels.js";
import { graph, isKnown, nodeOf, Sym, type Real } from "./real.js";
import { recordOf, resultCountOf, routineNumbered } from "./routines.js";

interface Entry {
  resultCount(size: number, columns: number): number;
}

export function triangleLength(size: number): number {
  return (size * (size + 1)) / 2;
}

/** The packed triangle of `entry(row, column)`. */
export function packTriangle(size: number, entry: (row: number, column: number) => Real): Real[] {
  const packed: Real[] = [];
  for (let j = 0; j < size; j++) for (let i = j; i < size; i++) packed.push(entry(i, j));
  return packed;
}

export function trianglePlace(size: number, row: number, column: number): number {
  return column * size - triangleLength(column) + row;
}

export type BlockName = keyof typeof Block;

export const BLOCKS: Record<BlockName, Entry> = {
  /** From a symmetric matrix's triangle to its factor L, which holds NaN unless it exists. */
  cholesky: { resultCount: triangleLength },
  choleskyAdjoint: { resultCount: triangleLength },
  /** From the triangle L and then B, to L⁻¹B and to L⁻ᵀB. */
  solve: { resultCount: (size, columns) => size * columns },
  solveTransposed: { resultCount: (size, columns) => size * columns },
  /** From a square S and then B, to S B. */
  squareProduct: { resultCount: (size, columns) => size * columns },
  /** From P and then Q, of one shape, to P Qᵀ. */
  outerProduct: { resultCount: (size) => size * size },
  /** From a square A and then B, to A⁻¹B. */
  solveGeneral: { resultCount: (size, columns) => size * columns },
  /** From A to det A and log |det A|. */
  determinant: { resultCount: () => 2 },
  /** From a symmetric matrix's triangle to its ascending eigenvalues, and then their vectors. */
  eigen: { resultCount: (size) => size * (size + 1) },
  /** From A to e^A, and from A and then D to the derivative of that along D. */
  exponential: { resultCount: (size) => size * size },
  exponentialSlope: { resultCount: (size) => size * size },
  /**
   * From `size` parameters, the first `columns` of them upper ones, and then z, to the series' sum
   * and its derivative by each. Only the sum may be differentiated.
   */
  hypergeometric: { resultCount: (size) => size + 2 },
  /** From a key, the items taken, and the good and the bad ones, to the good ones among those taken. */
  drawHypergeometric: { resultCount: () => 1 },
  /** These two have no size, and assembly/tape/subroutines.ts describes their operands. */
  table: { resultCount: () => 1 },
  loop: { resultCount: (_, columns) => columns },
  /** From `columns` values to their places in ascending order, and then to their ranks. */
  order: { resultCount: (_, columns) => 2 * columns },
  /** It has `columns` results, and routines.ts describes it. */
  solver: { resultCount: (_, columns) => columns },
};

/** By number. */
export const BLOCK_NAMES = Block as Record<number, string> as Record<number, BlockName>;

/** A new instance costs more than a small block does, but gives back the memory of a large one. */
const LARGEST_SHARED = 10_000;

function fold(
  kind: number,
  size: number,
  columns: number,
  operands: number[],
  count: number,
): Real[] {
  const wasm = operands.length + count <= LARGEST_SHARED ? kernels() : freshKernels();
  wasm.reset();
  const [source, out] = [wasm.allocate(operands.length), wasm.allocate(count)];
  new Float64Array(wasm.memory.buffer, source >>> 0).set(operands);
  wasm.runBlock(kind, size, columns, out, source);
  return Array.from(new Float64Array(wasm.memory.buffer, out >>> 0, count));
}

/** Factors on a program's tolerances, and the share by which values that have settled may differ. */
const TIGHTENINGS = [1, 1e-3, 1e-6, 1e-9];
const SETTLED = 1e-8;

/**
 * Known operands need no slopes, so those are 0. No error bar would show the solver's error here,
 * so it solves ever more tightly, until the values settle or it fails.
 */
function foldSolver([number, ...operands]: number[], count: number): Real[] {
  const routine = routineNumbered(graph, number);
  const record = recordOf(routine, false);
  const wasm = record.length + count <= LARGEST_SHARED ? kernels() : freshKernels();
  let best: number[] | undefined;
  for (const tightening of TIGHTENINGS) {
    wasm.reset();
    wasm.tightenSolvers(tightening);
    const [start, source] = [record, operands].map((numbers) => {
      const pointer = wasm.allocate(numbers.length);
      new Float64Array(wasm.memory.buffer, pointer >>> 0).set(numbers);
      return pointer;
    });
    const out = wasm.allocate(Math.max(count, resultCountOf(routine, false)));
    wasm.runSolver(start, out, source);
    const results = Array.from(new Float64Array(wasm.memory.buffer, out >>> 0, count));
    if (routine.causes.some((_, i) => results[i] !== 0)) return best ?? results;
    if (best?.every((x, i) => !(Math.abs(x - results[i]) > SETTLED * Math.abs(x)))) return results;
    best = results;
  }
  return best!;
}

export function block(name: BlockName, size: number, columns: number, operands: Real[]): Real[] {
  const kind = Block[name];
  const count = BLOCKS[name].resultCount(size, columns);
  if (count === 0) return [];
  if (operands.every(isKnown))
    return name === "solver"
      ? foldSolver(operands, count)
      : fold(kind, size, columns, operands, count);
  for (const node of [size, columns, ...operands].map(nodeOf)) graph.push(node);
  const whole = graph.close(Op.block, kind);
  // The elements follow their block with nothing between, which the passes rely on.
  return Array.from({ length: count }, (_, index) => {
    graph.push(whole);
    return new Sym(graph.close(Op.element, index));
  });
}
