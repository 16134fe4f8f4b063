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

/** out = S B, from S and then B. */
export function squareProduct(out: usize, operands: usize, size: i32, columns: i32): void {
  clear(out, size * columns);
  addSquareProduct(out, operands, address(operands, size * size), size, columns);
}

/** out = P Qᵀ, from P and then Q, which have one shape. */
export function outerProduct(out: usize, operands: usize, size: i32, columns: i32): void {
  const second = address(operands, size * columns);
  clear(out, size * size);
  for (let j = 0; j < size; j++) {
    addColumns(address(out, j * size), operands, size, columns, address(second, j), size);
  }
}
