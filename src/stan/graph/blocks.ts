// Matrix operations that stay whole. As scalars they would cost n³ nodes.
//
// A triangle is packed: the columns of its lower part, one after another. Other matrices go column
// by column too.

import { determinantAdjoint, eigenAdjoint, exponentialAdjoint } from "./dense.js";
import { outerProductAdjoint, solveGeneralAdjoint, squareProductAdjoint } from "./dense.js";
import { Op } from "./graph.js";
import { freshKernels, kernels } from "./kernels.js";
import { dot, graph, isKnown, mul, neg, nodeOf, Sym, type Real } from "./real.js";

export interface BlockCall {
  /** The side of the square matrix, and the columns of a second matrix if there is one. */
  size: number;
  columns: number;
  operands: Real[];
  results: Real[];
}

interface Block {
  resultCount(size: number, columns: number): number;
  /** The operands' adjoints from the results'. Absent where it is itself part of a gradient. */
  adjoint?(call: BlockCall, adjoints: Real[]): Real[];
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

function solveAdjoint({ size, columns, operands, results }: BlockCall, adjoints: Real[]): Real[] {
  const factor = operands.slice(0, triangleLength(size));
  const right = block("solveTransposed", size, columns, [...factor, ...adjoints]);
  if (factor.every(isKnown)) return [...factor.map(() => 0), ...right];
  const rowsOf = (matrix: Real[]) =>
    Array.from({ length: size }, (_, i) =>
      Array.from({ length: columns }, (_, j) => matrix[j * size + i]),
    );
  const [a, b] = [rowsOf(right), rowsOf(results)];
  return [...packTriangle(size, (i, j) => neg(dot(a[i], b[j]))), ...right];
}

/** In the order of their numbers in assembly/tape/blocks.ts. Stored models hold those numbers. */
const TABLE = {
  /** From a symmetric matrix's triangle to its factor L, which holds NaN unless it exists. */
  cholesky: {
    resultCount: triangleLength,
    adjoint: ({ size, results }, adjoints): Real[] =>
      block("choleskyAdjoint", size, 0, [...results, ...adjoints]),
  },
  choleskyAdjoint: { resultCount: triangleLength },
  /** From the triangle L and then B, to L⁻¹B and to L⁻ᵀB. */
  solve: { resultCount: (size, columns) => size * columns, adjoint: solveAdjoint },
  solveTransposed: { resultCount: (size, columns) => size * columns },
  /** From a square S and then B, to S B. */
  squareProduct: {
    resultCount: (size, columns) => size * columns,
    adjoint: squareProductAdjoint,
  },
  /** From P and then Q, of one shape, to P Qᵀ. */
  outerProduct: {
    resultCount: (size) => size * size,
    adjoint: outerProductAdjoint,
  },
  /** From a square A and then B, to A⁻¹B. */
  solveGeneral: {
    resultCount: (size, columns) => size * columns,
    adjoint: solveGeneralAdjoint,
  },
  /** From A to det A and log |det A|. */
  determinant: {
    resultCount: () => 2,
    adjoint: determinantAdjoint,
  },
  /** From a symmetric matrix's triangle to its ascending eigenvalues, and then their vectors. */
  eigen: {
    resultCount: (size) => size * (size + 1),
    adjoint: eigenAdjoint,
  },
  /** From A to e^A, and from A and then D to the derivative of that along D. */
  exponential: {
    resultCount: (size) => size * size,
    adjoint: exponentialAdjoint,
  },
  exponentialSlope: { resultCount: (size) => size * size },
  /**
   * From `size` parameters, the first `columns` of them upper ones, and then z, to the series' sum
   * and its derivative by each. Only the sum may be differentiated.
   */
  hypergeometric: {
    resultCount: (size) => size + 2,
    adjoint: ({ results }, [adjoint]): Real[] => results.slice(1).map((x) => mul(adjoint, x)),
  },
} satisfies Record<string, Block>;

export type BlockName = keyof typeof TABLE;
export const BLOCK_NAMES = Object.keys(TABLE) as BlockName[];
export const BLOCKS: Record<BlockName, Block> = TABLE;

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

export function block(name: BlockName, size: number, columns: number, operands: Real[]): Real[] {
  const kind = BLOCK_NAMES.indexOf(name);
  const count = BLOCKS[name].resultCount(size, columns);
  if (count === 0) return [];
  if (operands.every(isKnown)) return fold(kind, size, columns, operands, count);
  for (const node of [size, columns, ...operands].map(nodeOf)) graph.push(node);
  const whole = graph.close(Op.block, kind);
  // The elements follow their block with nothing between, which the passes rely on.
  return Array.from({ length: count }, (_, index) => {
    graph.push(whole);
    return new Sym(graph.close(Op.element, index));
  });
}
