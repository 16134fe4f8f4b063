// e^A and its derivative: a Taylor series of A / 2^s by Horner's rule, squared s times.

import { address, addToEntry, clear, copy, entry, setEntry } from "../vector";
import { addSquareProduct, setIdentity } from "./dense";

/** The series is summed where the norm is at most this, to a term of at most TOLERANCE. */
const LARGEST_NORM = 0.5;
const TOLERANCE = 1e-17;

/** The largest sum of magnitudes in a column. */
function normOf(matrix: usize, size: i32): f64 {
  let largest = 0.0;
  for (let j = 0; j < size; j++) {
    let total = 0.0;
    for (let i = 0; i < size; i++) total += abs(entry(matrix, j * size + i));
    largest = max(largest, total);
  }
  return largest;
}

/** The derivative's series lags one term behind. */
function degreeFor(norm: f64): i32 {
  let degree = 1;
  for (let term = norm; term > TOLERANCE; term *= norm / <f64>degree) degree++;
  return degree;
}

/** out = factor × work, which is left clear. */
function take(out: usize, factor: f64, work: usize, count: i32): void {
  for (let i = 0; i < count; i++) setEntry(out, i, factor * entry(work, i));
  clear(work, count);
}

/** value = e^A. Unless `direction` is 0, `slope` is the derivative of that along it. */
function exponentiate(
  value: usize,
  slope: usize,
  matrix: usize,
  direction: usize,
  size: i32,
  work: usize,
): void {
  const count = size * size;
  const norm = normOf(matrix, size);
  if (!isFinite(norm)) {
    for (let i = 0; i < count; i++) setEntry(direction ? slope : value, i, NaN);
    return;
  }
  let scale = 1.0;
  while (scale * norm > LARGEST_NORM) scale *= 0.5;
  setIdentity(value, size);
  clear(work, count);
  if (direction) clear(slope, count);
  for (let k = degreeFor(scale * norm); k > 0; k--) {
    if (direction) {
      addSquareProduct(work, matrix, slope, size, size);
      addSquareProduct(work, direction, value, size, size);
      take(slope, scale / <f64>k, work, count);
    }
    addSquareProduct(work, matrix, value, size, size);
    take(value, scale / <f64>k, work, count);
    for (let i = 0; i < size; i++) addToEntry(value, i * size + i, 1);
  }
  for (; scale < 1; scale *= 2) {
    if (direction) {
      addSquareProduct(work, value, slope, size, size);
      addSquareProduct(work, slope, value, size, size);
      take(slope, 1, work, count);
    }
    addSquareProduct(work, value, value, size, size);
    copy(value, work, count);
    clear(work, count);
  }
}

export function exponential(out: usize, matrix: usize, size: i32, scratch: usize): void {
  exponentiate(out, 0, matrix, 0, size, scratch);
}

/** The derivative of e^A along D, from A and then D. */
export function exponentialSlope(out: usize, operands: usize, size: i32, scratch: usize): void {
  const count = size * size;
  exponentiate(scratch, out, operands, address(operands, count), size, address(scratch, count));
}
