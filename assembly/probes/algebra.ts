// Matrix operations for the pilot and the compiler, which run them in an instance of their own.

import { centre } from "../diagnostics/split-chains";
import { Matrix } from "../matrix";
import * as blocks from "../tape/blocks";
import { addScaled, address, addToEntry, allocateVector, copy, dot, entry } from "../vector";
import { scale, setEntry, squaredNorm } from "../vector";
import { transposeTable } from "./tables";

/** A feature with less than this share of the target's sum of squares is rounding error. */
const NEGLIGIBLE = 1e-22;
/** Keeps features that repeat each other from cancelling with huge coefficients. */
const RIDGE = 1e-13;

/** A whole matrix operation of the tape. */
export function runBlock(kind: i32, size: i32, columns: i32, out: usize, operands: usize): void {
  blocks.runBlock(kind, size, columns, out, operands, allocateVector(blocks.scratchLength(size)));
}

/** out = A Bᵀ, for A of `rows` and B of `columns` rows, each of `inner` entries. */
export function multiplyTransposed(
  out: usize,
  a: usize,
  b: usize,
  rows: i32,
  columns: i32,
  inner: i32,
): void {
  applyToRows(out, a, new Matrix(b, columns, inner, inner, 1), rows, columns, inner);
}

/** out = Aᵀ B / count, for A of `rows` and B of `columns` columns, each of `count` entries. */
export function meanProducts(
  out: usize,
  a: usize,
  b: usize,
  rows: i32,
  columns: i32,
  count: i32,
): void {
  const matrix = new Matrix(b, columns, count, 1, columns);
  const turned = allocateVector(rows * count);
  transposeTable(turned, a, count, rows);
  applyToRows(out, turned, matrix, rows, columns, count);
  scale(out, 1 / <f64>count, out, rows * columns);
}

function applyToRows(out: usize, a: usize, m: Matrix, rows: i32, columns: i32, inner: i32): void {
  const even = allocateVector(columns);
  const odd = allocateVector(columns);
  for (let i = 0; i < rows; i += 2) {
    const next = min(i + 1, rows - 1);
    m.applyToTwo(even, odd, address(a, i * inner), address(a, next * inner));
    copy(address(out, i * columns), even, columns);
    copy(address(out, next * columns), odd, columns);
  }
}

// Models hold what the next two give, and stored files a digest of that, so their rounding must stay.

/** Cholesky's factor of a square, row by row. Its diagonal is positive and finite only if it exists. */
export function factorLower(out: usize, a: usize, size: i32): void {
  for (let i = 0; i < size; i++) {
    const row = address(out, i * size);
    for (let j = 0; j <= i; j++) {
      const other = address(out, j * size);
      let rest = entry(a, i * size + j);
      for (let k = 0; k < j; k++) rest -= entry(row, k) * entry(other, k);
      setEntry(row, j, j == i ? sqrt(rest) : rest / entry(other, j));
    }
  }
}

/** `out` must be 0. */
export function invertLower(out: usize, lower: usize, size: i32): void {
  for (let i = 0; i < size; i++) {
    const row = address(out, i * size);
    setEntry(row, i, 1);
    for (let k = 0; k < i; k++) {
      const weight = -entry(lower, i * size + k);
      for (let j = 0; j <= k; j++) addToEntry(row, j, weight * entry(out, k * size + j));
    }
    const inverse = 1 / entry(lower, i * size + i);
    for (let j = 0; j <= i; j++) setEntry(row, j, 0 + inverse * entry(row, j));
  }
}

/**
 * Least squares with an intercept, on `count` features and then the target, each of `size` entries.
 * It gives the coefficients, and then the variance that is left.
 */
export function regress(out: usize, series: usize, count: i32, size: i32): void {
  const stride = (size + 8) & ~7;
  const units = allocateVector(count * stride);
  const residual = allocateVector(size);
  const norms = allocateVector(count);
  const gram = allocateVector(count * count);
  const pulls = allocateVector(count);
  centre(residual, address(series, count * size), size);
  const total = squaredNorm(residual, size);
  let used = 0;
  for (let i = 0; i < count; i++) {
    const unit = address(units, i * stride);
    centre(unit, address(series, i * size), size);
    const square = squaredNorm(unit, size);
    const isUsed = square > NEGLIGIBLE * total && square < Infinity;
    used += i32(isUsed);
    setEntry(norms, i, isUsed ? sqrt(square) : Infinity);
    if (isUsed) scale(unit, 1 / sqrt(square), unit, size);
    else memory.fill(unit, 0, size << 3);
    for (let j = 0; j <= i; j++)
      setEntry(gram, i * count + j, dot(unit, address(units, j * stride), size));
    addToEntry(gram, i * count + i, RIDGE);
    setEntry(pulls, i, isUsed ? dot(unit, residual, size) : 0);
  }
  const inverse = allocateVector(count * count);
  factorLower(gram, gram, count);
  invertLower(inverse, gram, count);
  for (let i = 0; i < count; i++) {
    let along = 0.0;
    for (let j = 0; j <= i; j++) along += entry(inverse, i * count + j) * entry(pulls, j);
    for (let j = 0; j <= i; j++) addToEntry(out, j, along * entry(inverse, i * count + j));
  }
  // Where the factor does not exist every weight is NaN, and no feature is used.
  if (isNaN(entry(out, 0))) used = 0;
  for (let i = 0; i < count; i++) {
    const weight = used ? entry(out, i) : 0;
    addScaled(residual, residual, -weight, address(units, i * stride), size);
    setEntry(out, i, weight / entry(norms, i));
  }
  // Once for the freedom that the fit used, and once for its coefficients' noise on fresh data.
  setEntry(out, count, squaredNorm(residual, size) / max(1, size - 1 - 2 * used));
}
