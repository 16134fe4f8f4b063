// The pilot's passes over its draws. A table is rows of equal length, one after another.

import { Matrix } from "../matrix";
import { addMultiple } from "../tape/dense";
import { exactDot } from "../tape/reductions";
import { address, addToEntry, allocateVector, copy, entry, setEntry } from "../vector";

/** So many rows are turned at a time, so that both sides use whole lines of the cache. */
const BAND = 32;

export function transposeTable(out: usize, a: usize, rows: i32, columns: i32): void {
  const down = address(0, columns);
  const across = address(0, rows);
  for (let first = 0; first < rows; first += BAND) {
    const bytes = address(0, min(BAND, rows - first));
    let to = address(out, first);
    for (let j = 0; j < columns; j++, to += across) {
      let from = address(a, first * columns + j);
      for (let at: usize = 0; at < bytes; at += 8, from += down)
        store<f64>(to + at, load<f64>(from));
    }
  }
}

/** The sum of each `batch` rows over a divisor, into a row of `out`, which must be 0. */
export function batchSums(
  out: usize,
  a: usize,
  rows: i32,
  columns: i32,
  batch: i32,
  divisor: f64,
): void {
  for (let i = 0; i < rows; i++) {
    addMultiple(address(out, (i / batch) * columns), 1, address(a, i * columns), columns);
  }
  for (let at = 0; at < (rows / batch) * columns; at++) setEntry(out, at, entry(out, at) / divisor);
}

export function centreRows(out: usize, a: usize, centre: usize, rows: i32, columns: i32): void {
  for (let at = 0; at < rows * columns;) {
    for (let j = 0; j < columns; j++, at++) setEntry(out, at, entry(a, at) - entry(centre, j));
  }
}

/** Each row z as (z + Σ (d·z) s d) times the factors, for `count` directions d with their stretches s. */
export function stretchRows(
  out: usize,
  a: usize,
  factors: usize,
  directions: usize,
  stretches: usize,
  rows: i32,
  columns: i32,
  count: i32,
): void {
  for (let i = 0; i < rows; i++, a = address(a, columns), out = address(out, columns)) {
    copy(out, a, columns);
    for (let k = 0; k < count; k++) {
      const direction = address(directions, k * columns);
      const along = exactDot(direction, a, columns << 3);
      addMultiple(out, entry(stretches, k) * along, direction, columns);
    }
    for (let j = 0; j < columns; j++) setEntry(out, j, entry(factors, j) * entry(out, j));
  }
}

/** Four rows, which must be 0: each column's mean, variance, skewness and kurtosis. */
export function columnMoments(out: usize, a: usize, rows: i32, columns: i32): void {
  batchSums(out, a, rows, columns, rows, rows);
  const seconds = address(out, columns);
  const thirds = address(seconds, columns);
  const fourths = address(thirds, columns);
  for (let i = 0, at = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const gap = entry(a, at++) - entry(out, j);
      addToEntry(seconds, j, (gap * gap) / (rows - 1));
    }
  }
  for (let j = 0; j < columns; j++) {
    const unit = 1 / sqrt(entry(seconds, j));
    let third = 0.0;
    let fourth = 0.0;
    for (let i = 0; i < rows; i++) {
      const z = (entry(a, i * columns + j) - entry(out, j)) * unit;
      third += z * z * z;
      fourth += z * z * z * z;
    }
    setEntry(thirds, j, third / rows);
    setEntry(fourths, j, fourth / rows);
  }
}

/** For each row of z and of g, `count` weighted sums of (gᵢzₖ + gₖzᵢ)/2 − δᵢₖ over k ≤ i. It may write 7 more. */
export function quadraticSums(
  out: usize,
  z: usize,
  g: usize,
  weights: usize,
  rows: i32,
  columns: i32,
  count: i32,
): void {
  const length = (columns * (columns + 1)) >> 1;
  const matrix = new Matrix(weights, count, length, length, 1);
  const features = allocateVector(length);
  const zero = allocateVector(count);
  for (let first = 0; first < rows * columns; first += columns, out = address(out, count)) {
    for (let i = first, at = 0; i < first + columns; i++) {
      for (let k = first; k <= i; k++) {
        const product = 0.5 * (entry(g, i) * entry(z, k) + entry(g, k) * entry(z, i));
        setEntry(features, at++, product - f64(k == i));
      }
    }
    matrix.apply(out, zero, features);
  }
}

/** For each coordinate, the covariance of z, which is centred, with the log of the other coordinates' squared slopes. */
export function funnelCovariances(out: usize, z: usize, g: usize, rows: i32, columns: i32): void {
  // Each slope is in units of its usual size, which logarithms keep the neck from deciding.
  const usual = allocateVector(columns);
  for (let at = 0; at < rows * columns;) {
    for (let j = 0; j < columns; j++, at++) {
      setEntry(g, at, entry(g, at) * entry(g, at));
      addToEntry(usual, j, Math.log(entry(g, at) + 1e-300));
    }
  }
  for (let j = 0; j < columns; j++) setEntry(usual, j, Math.exp(-entry(usual, j) / rows));
  for (let i = 0; i < rows; i++, z = address(z, columns), g = address(g, columns)) {
    let total = 0.0;
    for (let j = 0; j < columns; j++) total += entry(g, j) * entry(usual, j);
    for (let j = 0; j < columns; j++) {
      const others = max(total - entry(g, j) * entry(usual, j), 1e-12 * total);
      addToEntry(out, j, (entry(z, j) * Math.log(others)) / rows);
    }
  }
}
