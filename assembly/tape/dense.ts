// Products of full matrices, stored column by column with no padding. Nothing is read past an end.

import { addProduct, address, addToEntry, clear, entry, setEntry } from "../vector";

/** out += factor × source */
export function addMultiple(out: usize, factor: f64, source: usize, count: i32): void {
  const factors = f64x2.splat(factor);
  const end = address(source, count & ~1);
  for (; source < end; source += 16, out += 16) {
    v128.store(out, addProduct(v128.load(out), factors, v128.load(source)));
  }
  if (count & 1) addToEntry(out, 0, factor * load<f64>(source));
}

export function scaleInPlace(values: usize, factor: f64, count: i32): void {
  for (let i = 0; i < count; i++) setEntry(values, i, factor * entry(values, i));
}

export function swapEntries(values: usize, i: i32, j: i32): void {
  const first = entry(values, i);
  setEntry(values, i, entry(values, j));
  setEntry(values, j, first);
}

export function setIdentity(out: usize, size: i32): void {
  clear(out, size * size);
  for (let i = 0; i < size; i++) setEntry(out, i * size + i, 1);
}

/** out += M w, where M has `count` columns of `rows`, and the weights are `step` entries apart. */
export function addColumns(
  out: usize,
  matrix: usize,
  rows: i32,
  count: i32,
  weights: usize,
  step: i32,
): void {
  let i = 0;
  for (; i + 8 <= rows; i += 8) {
    const at = address(out, i);
    let sum0 = v128.load(at);
    let sum1 = v128.load(at, 16);
    let sum2 = v128.load(at, 32);
    let sum3 = v128.load(at, 48);
    for (let j = 0; j < count; j++) {
      const weight = v128.load64_splat(address(weights, j * step));
      const column = address(matrix, j * rows + i);
      sum0 = addProduct(sum0, weight, v128.load(column));
      sum1 = addProduct(sum1, weight, v128.load(column, 16));
      sum2 = addProduct(sum2, weight, v128.load(column, 32));
      sum3 = addProduct(sum3, weight, v128.load(column, 48));
    }
    v128.store(at, sum0);
    v128.store(at, sum1, 16);
    v128.store(at, sum2, 32);
    v128.store(at, sum3, 48);
  }
  for (; i + 2 <= rows; i += 2) {
    let sum = v128.load(address(out, i));
    for (let j = 0; j < count; j++) {
      const weight = v128.load64_splat(address(weights, j * step));
      sum = addProduct(sum, weight, v128.load(address(matrix, j * rows + i)));
    }
    v128.store(address(out, i), sum);
  }
  if (i == rows) return;
  let last = entry(out, i);
  for (let j = 0; j < count; j++) last += entry(weights, j * step) * entry(matrix, j * rows + i);
  setEntry(out, i, last);
}

/** out += S B, for a square S. */
export function addSquareProduct(out: usize, s: usize, b: usize, size: i32, columns: i32): void {
  for (let at = 0; at < columns * size; at += size) {
    addColumns(address(out, at), s, size, size, address(b, at), 1);
  }
}

/** Four rows and four columns of `product`, from the first entries of each array. */
function tile(
  out: usize,
  left: usize,
  stride: usize,
  count: i32,
  right: usize,
  step: usize,
  next: usize,
): void {
  let a0 = i64x2.splat(0);
  let a1 = a0;
  let b0 = a0;
  let b1 = a0;
  let c0 = a0;
  let c1 = a0;
  let d0 = a0;
  let d1 = a0;
  do {
    const low = v128.load(left);
    const high = v128.load(left, 16);
    const a = v128.load64_splat(right);
    const b = v128.load64_splat(right + next);
    const c = v128.load64_splat(right + 2 * next);
    const d = v128.load64_splat(right + 3 * next);
    a0 = addProduct(a0, a, low);
    a1 = addProduct(a1, a, high);
    b0 = addProduct(b0, b, low);
    b1 = addProduct(b1, b, high);
    c0 = addProduct(c0, c, low);
    c1 = addProduct(c1, c, high);
    d0 = addProduct(d0, d, low);
    d1 = addProduct(d1, d, high);
    left += stride;
    right += step;
  } while (--count);
  v128.store(out, a0);
  v128.store(out, a1, 16);
  v128.store((out += stride), b0);
  v128.store(out, b1, 16);
  v128.store((out += stride), c0);
  v128.store(out, c1, 16);
  v128.store((out += stride), d0);
  v128.store(out, d1, 16);
}

/**
 * out = L R, where L has `count` columns of `rows`. R's entries are `step` apart down a column, and
 * `next` apart along a row. The last tiles overlap those before them.
 */
function product(
  out: usize,
  left: usize,
  rows: i32,
  count: i32,
  right: usize,
  columns: i32,
  step: i32,
  next: i32,
): void {
  if (min(rows, columns) < 4 || count == 0) {
    clear(out, rows * columns);
    for (let j = 0; j < columns; j++) {
      addColumns(address(out, j * rows), left, rows, count, address(right, j * next), step);
    }
    return;
  }
  for (let column = 0; column < columns; column += 4) {
    const j = min(column, columns - 4);
    for (let row = 0; row < rows; row += 4) {
      const i = min(row, rows - 4);
      const corner = address(out, j * rows + i);
      const weights = address(right, j * next);
      tile(corner, address(left, i), rows << 3, count, weights, step << 3, next << 3);
    }
  }
}

/** out = S B, from S and then B. */
export function squareProduct(out: usize, operands: usize, size: i32, columns: i32): void {
  product(out, operands, size, size, address(operands, size * size), columns, 1, size);
}

/** out = P Qᵀ, from P and then Q, which have one shape. */
export function outerProduct(out: usize, operands: usize, size: i32, columns: i32): void {
  product(out, operands, size, columns, address(operands, size * columns), size, size, 1);
}
