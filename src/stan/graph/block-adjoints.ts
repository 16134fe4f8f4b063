// The adjoints of the blocks, each in terms of other blocks.

import { block, packTriangle, triangleLength, type BlockName } from "./blocks.js";
import { add, div, dot, graph, isKnown, mul, neg, sub, type Real } from "./real.js";
import { resultCountOf, routineNumbered } from "./routines.js";

interface BlockCall {
  /** The side of the square matrix, and the columns of a second matrix if there is one. */
  size: number;
  columns: number;
  operands: Real[];
  results: Real[];
}

/** Up to this many columns, P Qᵀ is cheaper as scalars, of which the unused ones fall away. */
const FEW_COLUMNS = 2;

function square(size: number, entry: (row: number, column: number) => Real): Real[] {
  return Array.from({ length: size * size }, (_, at) => entry(at % size, Math.floor(at / size)));
}

function transposed(size: number, a: Real[]): Real[] {
  return square(size, (i, j) => a[i * size + j]);
}

function outer(size: number, columns: number, p: Real[], q: Real[]): Real[] {
  if (columns > FEW_COLUMNS) return block("outerProduct", size, columns, p.concat(q));
  const row = (a: Real[], i: number) => Array.from({ length: columns }, (_, k) => a[k * size + i]);
  return square(size, (i, j) => dot(row(p, i), row(q, j)));
}

function times(size: number, columns: number, s: Real[], b: Real[]): Real[] {
  return block("squareProduct", size, columns, s.concat(b));
}

/** Data need no adjoint. */
function unlessKnown(operands: Real[], adjoints: () => Real[]): Real[] {
  return operands.every(isKnown) ? operands.map(() => 0) : adjoints();
}

function splitAt(operands: Real[], count: number): [Real[], Real[]] {
  return [operands.slice(0, count), operands.slice(count)];
}

function squareProductAdjoint(call: BlockCall, adjoints: Real[]): Real[] {
  const { size, columns } = call;
  const [s, b] = splitAt(call.operands, size * size);
  return unlessKnown(s, () => outer(size, columns, adjoints, b)).concat(
    unlessKnown(b, () => times(size, columns, transposed(size, s), adjoints)),
  );
}

function outerProductAdjoint(call: BlockCall, adjoints: Real[]): Real[] {
  const { size, columns } = call;
  const [p, q] = splitAt(call.operands, size * columns);
  return unlessKnown(p, () => times(size, columns, adjoints, q)).concat(
    unlessKnown(q, () => times(size, columns, transposed(size, adjoints), p)),
  );
}

function solveGeneralAdjoint(call: BlockCall, adjoints: Real[]): Real[] {
  const { size, columns, operands, results } = call;
  const right = block("solveGeneral", size, columns, transposed(size, operands).concat(adjoints));
  return outer(size, columns, right, results).map(neg).concat(right);
}

/** The slope of log |det A| is A⁻ᵀ. */
function determinantAdjoint(call: BlockCall, [ofValue, ofLog]: Real[]): Real[] {
  const { size, operands, results } = call;
  const identity = square(size, (i, j) => Number(i === j));
  const inverse = block("solveGeneral", size, size, operands.concat(identity));
  const weight = add(mul(ofValue, results[0]), ofLog);
  return transposed(size, inverse).map((x) => mul(weight, x));
}

/** V M Vᵀ. M has the values' adjoints on its diagonal, and (VᵀV̄)ᵢⱼ / (λⱼ − λᵢ) off it. */
function eigenAdjoint({ size, results }: BlockCall, adjoints: Real[]): Real[] {
  const [values, vectors] = splitAt(results, size);
  const [ofValues, ofVectors] = splitAt(adjoints, size);
  let weighted: Real[];
  if (ofVectors.every((x) => x === 0)) {
    weighted = square(size, (i, j) => mul(vectors[j * size + i], ofValues[j]));
  } else {
    const turns = times(size, size, transposed(size, vectors), ofVectors);
    // Only M's symmetric part reaches a symmetric matrix.
    const between = (i: number, j: number) =>
      mul(0.5, div(sub(turns[j * size + i], turns[i * size + j]), sub(values[j], values[i])));
    const middle = square(size, (i, j) =>
      i === j ? ofValues[i] : between(Math.min(i, j), Math.max(i, j)),
    );
    weighted = times(size, size, vectors, middle);
  }
  const whole = outer(size, size, weighted, vectors);
  return packTriangle(size, (i, j) => mul(i === j ? 1 : 2, whole[j * size + i]));
}

function exponentialAdjoint({ size, operands }: BlockCall, adjoints: Real[]): Real[] {
  return block("exponentialSlope", size, 0, transposed(size, operands).concat(adjoints));
}

/** Of L⁻¹B or L⁻ᵀB. The other of the two takes the adjoints to B. */
function solveAdjoint(
  call: BlockCall,
  adjoints: Real[],
  back: "solve" | "solveTransposed",
): Real[] {
  const { size, columns, operands, results } = call;
  const factor = operands.slice(0, triangleLength(size));
  const right = block(back, size, columns, [...factor, ...adjoints]);
  if (factor.every(isKnown)) return [...factor.map(() => 0), ...right];
  const rowsOf = (matrix: Real[]) =>
    Array.from({ length: size }, (_, i) =>
      Array.from({ length: columns }, (_, j) => matrix[j * size + i]),
    );
  const [a, b] = (back === "solve" ? [results, right] : [right, results]).map(rowsOf);
  return [...packTriangle(size, (i, j) => neg(dot(a[i], b[j]))), ...right];
}

function solverAdjoint({ operands, results }: BlockCall, adjoints: Real[]): Real[] {
  const routine = routineNumbered(graph, operands[0] as number);
  const [first, end] = [routine.causes.length, resultCountOf(routine, false)];
  const [values, slopes] = [results.slice(first, end), results.slice(end)];
  return [0, 0, ...routine.pullBack(adjoints.slice(first, end), slopes, values, operands.slice(2))];
}

/** The operands' adjoints from the results'. A block that is itself part of a gradient has none. */
export const ADJOINTS: { [Name in BlockName]?: (call: BlockCall, adjoints: Real[]) => Real[] } = {
  cholesky: ({ size, results }, adjoints) =>
    block("choleskyAdjoint", size, 0, [...results, ...adjoints]),
  solve: (call, adjoints) => solveAdjoint(call, adjoints, "solveTransposed"),
  solveTransposed: (call, adjoints) => solveAdjoint(call, adjoints, "solve"),
  squareProduct: squareProductAdjoint,
  outerProduct: outerProductAdjoint,
  solveGeneral: solveGeneralAdjoint,
  determinant: determinantAdjoint,
  eigen: eigenAdjoint,
  exponential: exponentialAdjoint,
  solver: solverAdjoint,
  hypergeometric: ({ results }, [adjoint]) => results.slice(1).map((x) => mul(adjoint, x)),
};
