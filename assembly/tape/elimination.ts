// General solves and determinants, by Gaussian elimination with partial pivoting.

import { address, copy, entry, setEntry } from "../vector";
import { addMultiple, scaleInPlace, swapEntries } from "./dense";

/** Leaves L and U in the first square of `factors`, and after it each step's pivot row. */
function eliminate(factors: usize, matrix: usize, size: i32): void {
  copy(factors, matrix, size * size);
  for (let k = 0; k < size; k++) {
    const column = address(factors, k * size);
    let pivot = k;
    for (let i = k + 1; i < size; i++) {
      if (abs(entry(column, i)) > abs(entry(column, pivot))) pivot = i;
    }
    setEntry(factors, size * size + k, <f64>pivot);
    if (entry(column, pivot) == 0) continue;
    if (pivot != k) {
      for (let j = 0; j < size; j++) swapEntries(address(factors, j * size), k, pivot);
    }
    const below = address(column, k + 1);
    scaleInPlace(below, 1 / entry(column, k), size - k - 1);
    for (let j = k + 1; j < size; j++) {
      const head = address(factors, j * size + k);
      addMultiple(head + 8, -load<f64>(head), below, size - k - 1);
    }
  }
}

function substitute(x: usize, factors: usize, size: i32): void {
  for (let k = 0; k < size; k++) swapEntries(x, k, <i32>entry(factors, size * size + k));
  for (let k = 0; k < size; k++) {
    const known = entry(x, k);
    if (known == 0) continue;
    addMultiple(address(x, k + 1), -known, address(factors, k * size + k + 1), size - k - 1);
  }
  for (let k = size - 1; k >= 0; k--) {
    const column = address(factors, k * size);
    setEntry(x, k, entry(x, k) / entry(column, k));
    addMultiple(x, -entry(x, k), column, k);
  }
}

/** out = A⁻¹B, from A and then B. It is not finite if A is singular. */
export function solveGeneral(
  out: usize,
  operands: usize,
  size: i32,
  columns: i32,
  scratch: usize,
): void {
  eliminate(scratch, operands, size);
  copy(out, address(operands, size * size), size * columns);
  for (let j = 0; j < columns; j++) substitute(address(out, j * size), scratch, size);
}

/** out = det A, and log |det A|, which does not overflow when that does. */
export function determinant(out: usize, matrix: usize, size: i32, scratch: usize): void {
  eliminate(scratch, matrix, size);
  let product = 1.0;
  let logarithm = 0.0;
  for (let k = 0; k < size; k++) {
    const pivot = entry(scratch, k * size + k);
    product *= <i32>entry(scratch, size * size + k) == k ? pivot : -pivot;
    logarithm += Math.log(abs(pivot));
  }
  setEntry(out, 0, product);
  setEntry(out, 1, logarithm);
}
