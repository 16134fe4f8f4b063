// Eigenvalues and eigenvectors of a symmetric matrix: reflections make it tridiagonal, and implicit
// QR steps make that diagonal. The signs of both are chosen as in Stan, so the vectors' agree too.

import { addProduct, address, addToEntry, clear, entry, setEntry } from "../vector";
import { addColumns, addMultiple, scaleInPlace, setIdentity, swapEntries } from "./dense";
import { exactDot } from "./reductions";

/** Two or three steps a value are usual. */
const MOST_STEPS_A_VALUE = 30;

/** Fills a square from a packed triangle over its largest entry, and returns that. */
function unpackScaled(square: usize, triangle: usize, size: i32): f64 {
  let largest = f64.MIN_NORMAL_VALUE;
  for (let at = 0; at < (size * (size + 1)) >> 1; at++) {
    largest = max(largest, abs(entry(triangle, at)));
  }
  for (let j = 0, at = 0; j < size; j++) {
    for (let i = j; i < size; i++, at++) {
      const value = entry(triangle, at) / largest;
      setEntry(square, j * size + i, value);
      setEntry(square, i * size + j, value);
    }
  }
  return largest;
}

/**
 * Clears column k of the matrix below its subdiagonal, by a reflection I − τvvᵀ on both sides, which
 * it applies to the vectors too. Returns the subdiagonal entry.
 */
function reflect(matrix: usize, vectors: usize, size: i32, k: i32, work: usize): f64 {
  const length = size - k - 1;
  const v = address(matrix, k * size + k + 1);
  const head = load<f64>(v);
  const rest = exactDot(v + 8, v + 8, (<usize>(length - 1)) << 3);
  if (rest <= f64.MIN_NORMAL_VALUE) return head;
  const image = (head < 0 ? 1 : -1) * sqrt(head * head + rest);
  const tau = (image - head) / image;
  scaleInPlace(v, 1 / (head - image), length);
  store<f64>(v, 1);

  const corner = address(v, size);
  const bytes = (<usize>length) << 3;
  for (let j = 0; j < length; j++) {
    setEntry(work, j, tau * exactDot(address(corner, j * size), v, bytes));
  }
  addMultiple(work, -0.5 * tau * exactDot(work, v, bytes), v, length);
  for (let j = 0; j < length; j++) {
    addMultiple(address(corner, j * size), -entry(work, j), v, length);
    addMultiple(address(corner, j * size), -entry(v, j), work, length);
  }

  const later = address(vectors, (k + 1) * size);
  clear(work, size);
  addColumns(work, later, size, length, v, 1);
  for (let j = 0; j < length; j++) {
    addMultiple(address(later, j * size), -tau * entry(v, j), work, size);
  }
  return image;
}

/** Turns a column and the one after it in their plane. */
function rotate(first: usize, size: i32, cosine: f64, sine: f64): void {
  const second = address(first, size);
  const cosines = f64x2.splat(cosine);
  const sines = f64x2.splat(sine);
  let i = 0;
  for (; i + 2 <= size; i += 2) {
    const a = v128.load(address(first, i));
    const b = v128.load(address(second, i));
    v128.store(address(first, i), addProduct(f64x2.mul(cosines, a), sines, b));
    v128.store(address(second, i), f64x2.sub(f64x2.mul(cosines, b), f64x2.mul(sines, a)));
  }
  if (i == size) return;
  const a = entry(first, i);
  setEntry(first, i, cosine * a + sine * entry(second, i));
  setEntry(second, i, cosine * entry(second, i) - sine * a);
}

/** One QR step on rows `from` to `to`, shifted by the nearer eigenvalue of the last two. */
function chase(
  diagonal: usize,
  beside: usize,
  vectors: usize,
  size: i32,
  from: i32,
  to: i32,
): void {
  const half = 0.5 * (entry(diagonal, to - 1) - entry(diagonal, to));
  const coupling = entry(beside, to - 1);
  const root = Math.hypot(half, coupling);
  const shift = entry(diagonal, to) - coupling * (coupling / (half + (half < 0 ? -root : root)));
  let kept = entry(diagonal, from) - shift;
  let bulge = entry(beside, from);
  for (let k = from; k < to && bulge != 0; k++) {
    const squared = kept * kept + bulge * bulge;
    const radius = squared > 1e-280 ? sqrt(squared) : Math.hypot(kept, bulge);
    const cosine = kept / radius;
    const sine = bulge / radius;
    if (k > from) setEntry(beside, k - 1, radius);
    const off = entry(beside, k);
    const turned = sine * (entry(diagonal, k + 1) - entry(diagonal, k)) + 2 * cosine * off;
    addToEntry(diagonal, k, sine * turned);
    addToEntry(diagonal, k + 1, -sine * turned);
    kept = cosine * turned - off;
    setEntry(beside, k, kept);
    if (k + 1 < to) {
      bulge = sine * entry(beside, k + 1);
      setEntry(beside, k + 1, cosine * entry(beside, k + 1));
    }
    rotate(address(vectors, k * size), size, cosine, sine);
  }
}

function isNegligible(diagonal: usize, beside: usize, i: i32): bool {
  const scaled = entry(beside, i) / f64.EPSILON;
  return scaled * scaled <= abs(entry(diagonal, i)) + abs(entry(diagonal, i + 1));
}

/** Whether it converged. */
function diagonalise(diagonal: usize, beside: usize, vectors: usize, size: i32): bool {
  let to = size - 1;
  for (let step = 0; step <= MOST_STEPS_A_VALUE * size; step++) {
    while (to > 0 && isNegligible(diagonal, beside, to - 1)) setEntry(beside, --to, 0);
    if (to == 0) return true;
    let from = to - 1;
    while (from > 0 && !isNegligible(diagonal, beside, from - 1)) from--;
    if (from > 0) setEntry(beside, from - 1, 0);
    chase(diagonal, beside, vectors, size, from, to);
  }
  return false;
}

function sortAscending(values: usize, vectors: usize, size: i32): void {
  for (let j = 0; j < size; j++) {
    let least = j;
    for (let k = j + 1; k < size; k++) if (entry(values, k) < entry(values, least)) least = k;
    if (least == j) continue;
    swapEntries(values, j, least);
    for (let i = 0; i < size; i++) swapEntries(vectors, j * size + i, least * size + i);
  }
}

/** out = the values in ascending order, then a column for each. All NaN unless A is finite. */
export function eigen(out: usize, triangle: usize, size: i32, scratch: usize): void {
  const vectors = address(out, size);
  const beside = address(scratch, size * size);
  const scale = unpackScaled(scratch, triangle, size);
  setIdentity(vectors, size);
  for (let k = 0; k < size; k++) {
    setEntry(out, k, entry(scratch, k * size + k));
    if (k + 1 < size)
      setEntry(beside, k, reflect(scratch, vectors, size, k, address(beside, size)));
  }
  if (isFinite(scale) && diagonalise(out, beside, vectors, size)) {
    sortAscending(out, vectors, size);
    scaleInPlace(out, scale, size);
  } else {
    scaleInPlace(out, NaN, size * (size + 1));
  }
}
