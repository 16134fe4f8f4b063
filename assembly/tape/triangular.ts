// The Cholesky factor, its adjoint, and triangular solves. A triangle is packed column by column.

import { addProduct, address, entry, setEntry } from "../vector";
import { exactDot } from "./reductions";

/** Column j of a packed triangle, as if it had its upper part too: entry i ≥ j is row i. */
function columnOf(triangle: usize, size: i32, j: i32): usize {
  return address(triangle, j * size - ((j * (j + 1)) >> 1));
}

/** A square of scratch has columns this far apart, with room for a loop to overrun by eight. */
export function strideOf(size: i32): i32 {
  return (size + 9) & ~1;
}

/**
 * out −= M w, over `rows` rounded up to eight. M has `count` columns, and both they and the weights
 * are so many bytes apart.
 */
function subtractColumns(
  out: usize,
  rows: i32,
  matrix: usize,
  stride: usize,
  weights: usize,
  weightStride: usize,
  count: i32,
): void {
  if (count == 0) return;
  const end = address(out, rows);
  const lastWeight = weights + <usize>count * weightStride;
  do {
    let sum0 = i64x2.splat(0);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    let column = matrix;
    let source = weights;
    do {
      const weight = v128.load64_splat(source);
      sum0 = addProduct(sum0, weight, v128.load(column));
      sum1 = addProduct(sum1, weight, v128.load(column, 16));
      sum2 = addProduct(sum2, weight, v128.load(column, 32));
      sum3 = addProduct(sum3, weight, v128.load(column, 48));
      column += stride;
      source += weightStride;
    } while (source < lastWeight);
    v128.store(out, f64x2.sub(v128.load(out), sum0));
    v128.store(out, f64x2.sub(v128.load(out, 16), sum1), 16);
    v128.store(out, f64x2.sub(v128.load(out, 32), sum2), 32);
    v128.store(out, f64x2.sub(v128.load(out, 48), sum3), 48);
    out += 64;
    matrix += 64;
  } while (out < end);
}

/** out = factor × source, for `count` entries exactly. */
function scaleExactly(out: usize, factor: f64, source: usize, count: i32): void {
  const factors = f64x2.splat(factor);
  const end = address(source, count & ~1);
  for (; source < end; source += 16, out += 16) {
    v128.store(out, f64x2.mul(factors, v128.load(source)));
  }
  if (count & 1) store<f64>(out, factor * load<f64>(source));
}

/** Column by column, each less the columns before it. `square` is scratch. */
export function cholesky(out: usize, triangle: usize, size: i32, square: usize): void {
  const stride = strideOf(size);
  const bytes = (<usize>stride) << 3;
  for (let j = 0; j < size; j++) {
    const rows = size - j;
    const column = address(square, j * stride + j);
    const row = address(square, j);
    scaleExactly(column, 1, address(columnOf(triangle, size, j), j), rows);
    subtractColumns(column, rows, row, bytes, row, bytes, j);
    const pivot = load<f64>(column);
    scaleExactly(column, pivot > 0 ? 1 / sqrt(pivot) : NaN, column, rows);
    scaleExactly(address(columnOf(out, size, j), j), 1, column, rows);
  }
}

/**
 * The adjoint of A's triangle, from L and its adjoint. It runs from the last column to the first,
 * and keeps what is done as a symmetric S with a doubled diagonal, so that a column's whole
 * adjoint is its own less S times that column of L.
 */
export function choleskyAdjoint(out: usize, factor: usize, size: i32, square: usize): void {
  const stride = strideOf(size);
  const adjoints = address(factor, (size * (size + 1)) >> 1);
  for (let j = size - 1; j >= 0; j--) {
    const rows = size - j - 1;
    const diagonal = address(square, j * stride + j);
    const below = diagonal + 8;
    const own = address(columnOf(factor, size, j), j);
    const given = address(columnOf(adjoints, size, j), j);
    const inverse = 1 / load<f64>(own);
    scaleExactly(below, 1, given + 8, rows);
    subtractColumns(below, rows, address(below, stride), (<usize>stride) << 3, own + 8, 8, rows);
    scaleExactly(below, inverse, below, rows);
    for (let i = 1; i <= rows; i++) setEntry(diagonal, i * stride, entry(diagonal, i));
    const twice = (load<f64>(given) - exactDot(below, own + 8, (<usize>rows) << 3)) * inverse;
    store<f64>(diagonal, twice);
    const result = address(columnOf(out, size, j), j);
    store<f64>(result, 0.5 * twice);
    scaleExactly(result + 8, 1, below, rows);
  }
}

/** out = L⁻¹ b */
export function solve(out: usize, factor: usize, b: usize, size: i32): void {
  scaleExactly(out, 1, b, size);
  for (let j = 0; j < size; j++) {
    const column = columnOf(factor, size, j);
    const x = entry(out, j) * (1 / entry(column, j));
    setEntry(out, j, x);
    let i = j + 1;
    // Pairs keep one alignment from column to column, so that each load meets a whole store.
    if ((size - i) & 1) {
      setEntry(out, i, entry(out, i) - x * entry(column, i));
      i++;
    }
    const lanes = f64x2.splat(-x);
    for (; i < size; i += 2) {
      const at = address(out, i);
      v128.store(at, addProduct(v128.load(at), lanes, v128.load(address(column, i))));
    }
  }
}

/** out = L⁻ᵀ b */
export function solveTransposed(out: usize, factor: usize, b: usize, size: i32): void {
  for (let j = size - 1; j >= 0; j--) {
    const column = address(columnOf(factor, size, j), j);
    // The newest entries come last and singly, so that the long sum does not wait for their stores.
    const length = size - 1 - j;
    const near = length < 24 ? length : 8 + (length & 7);
    const bytes = (<usize>(length - near)) << 3;
    const known = address(out, j);
    let rest = entry(b, j);
    if (bytes) rest -= exactDot(address(column, near + 1), address(known, near + 1), bytes);
    for (let at = (<usize>near) << 3; at; at -= 8)
      rest -= load<f64>(column + at) * load<f64>(known + at);
    setEntry(out, j, rest * (1 / load<f64>(column)));
  }
}
