// Vectors of f64 in linear memory, two lanes at a time.
//
// A vector is 16-byte aligned and followed by zeros up to a multiple of eight entries, so a loop
// may run past an odd length. `size` is always a count of entries, and at least 1.

export function allocateVector(size: i32): usize {
  const bytes = (<usize>((size + 8) & ~7)) << 3;
  const vector = heap.alloc(bytes);
  memory.fill(vector, 0, bytes);
  return vector;
}

/** The bytes that `size` entries take when rounded up to whole lanes. */
export function laneBytes(size: i32): usize {
  return (<usize>((size + 1) & ~1)) << 3;
}

export function address(vector: usize, index: i32): usize {
  return vector + ((<usize>index) << 3);
}

export function entry(vector: usize, index: i32): f64 {
  return load<f64>(address(vector, index));
}

export function setEntry(vector: usize, index: i32, value: f64): void {
  store<f64>(address(vector, index), value);
}

export function addToEntry(vector: usize, index: i32, value: f64): void {
  setEntry(vector, index, entry(vector, index) + value);
}

export function clear(out: usize, size: i32): void {
  memory.fill(out, 0, (<usize>size) << 3);
}

export function copy(out: usize, source: usize, size: i32): void {
  memory.copy(out, source, (<usize>size) << 3);
}

/** a + b c, rounded twice: a fused operation would not give the same bits on every machine. */
export function addProduct(a: v128, b: v128, c: v128): v128 {
  return f64x2.add(a, f64x2.mul(b, c));
}

export function laneSum(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

/** Reads the padding of both vectors, to keep four sums in flight. */
export function dot(a: usize, b: usize, size: i32): f64 {
  const end = (<usize>size) << 3;
  let sum0 = f64x2.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  let at: usize = 0;
  do {
    sum0 = addProduct(sum0, v128.load(a + at), v128.load(b + at));
    sum1 = addProduct(sum1, v128.load(a + at, 16), v128.load(b + at, 16));
    sum2 = addProduct(sum2, v128.load(a + at, 32), v128.load(b + at, 32));
    sum3 = addProduct(sum3, v128.load(a + at, 48), v128.load(b + at, 48));
    at += 64;
  } while (at < end);
  return laneSum(f64x2.add(f64x2.add(sum0, sum1), f64x2.add(sum2, sum3)));
}

function addSquare(sum: v128, lanes: v128): v128 {
  return addProduct(sum, lanes, lanes);
}

/** dot(a, a), with half the loads. */
export function squaredNorm(a: usize, size: i32): f64 {
  const end = address(a, size);
  let sum0 = f64x2.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  do {
    sum0 = addSquare(sum0, v128.load(a));
    sum1 = addSquare(sum1, v128.load(a, 16));
    sum2 = addSquare(sum2, v128.load(a, 32));
    sum3 = addSquare(sum3, v128.load(a, 48));
    a += 64;
  } while (a < end);
  return laneSum(f64x2.add(f64x2.add(sum0, sum1), f64x2.add(sum2, sum3)));
}

/** |a − factor b|². Reads the padding of both vectors. */
export function squaredDistance(a: usize, factor: f64, b: usize, size: i32): f64 {
  const end = address(a, size);
  const factors = f64x2.splat(-factor);
  let sum0 = f64x2.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  do {
    sum0 = addSquare(sum0, addProduct(v128.load(a), factors, v128.load(b)));
    sum1 = addSquare(sum1, addProduct(v128.load(a, 16), factors, v128.load(b, 16)));
    sum2 = addSquare(sum2, addProduct(v128.load(a, 32), factors, v128.load(b, 32)));
    sum3 = addSquare(sum3, addProduct(v128.load(a, 48), factors, v128.load(b, 48)));
    a += 64;
    b += 64;
  } while (a < end);
  return laneSum(f64x2.add(f64x2.add(sum0, sum1), f64x2.add(sum2, sum3)));
}

/** The factor, at most 1, that brings a norm with this square down to `limit`. */
export function factorToLimit(square: f64, limit: f64): f64 {
  return square > limit * limit ? limit / sqrt(square) : 1;
}

/** The factor, at most 1, that brings a vector's norm down to `limit`. */
export function clipFactor(a: usize, limit: f64, size: i32): f64 {
  return limit == Infinity ? 1 : factorToLimit(squaredNorm(a, size), limit);
}

/** From so many entries on, the engine's own copying repays its call. */
const LONG_COPY = 64;

/** out = factor a */
export function scale(out: usize, factor: f64, a: usize, size: i32): void {
  const end = laneBytes(size);
  if (size >= LONG_COPY && factor == 1) return memory.copy(out, a, end);
  const factors = f64x2.splat(factor);
  let at: usize = 0;
  do {
    v128.store(out + at, f64x2.mul(factors, v128.load(a + at)));
    at += 16;
  } while (at < end);
}

/** out = a + factor b */
export function addScaled(out: usize, a: usize, factor: f64, b: usize, size: i32): void {
  const end = laneBytes(size);
  const factors = f64x2.splat(factor);
  let at: usize = 0;
  do {
    v128.store(out + at, addProduct(v128.load(a + at), factors, v128.load(b + at)));
    at += 16;
  } while (at < end);
}

/** out = a b, entry by entry */
export function multiply(out: usize, a: usize, b: usize, size: i32): void {
  const end = laneBytes(size);
  let at: usize = 0;
  do {
    v128.store(out + at, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    at += 16;
  } while (at < end);
}

/** out = a b, entry by entry. Reads and writes the padding. */
export function multiplyPadded(out: usize, a: usize, b: usize, size: i32): void {
  const end = address(out, size);
  do {
    v128.store(out, f64x2.mul(v128.load(a), v128.load(b)));
    v128.store(out, f64x2.mul(v128.load(a, 16), v128.load(b, 16)), 16);
    v128.store(out, f64x2.mul(v128.load(a, 32), v128.load(b, 32)), 32);
    v128.store(out, f64x2.mul(v128.load(a, 48), v128.load(b, 48)), 48);
    out += 64;
    a += 64;
    b += 64;
  } while (out < end);
}

/** out = a + b c, entry by entry. Reads and writes the padding. */
export function addProducts(out: usize, a: usize, b: usize, c: usize, size: i32): void {
  const end = address(out, size);
  do {
    v128.store(out, addProduct(v128.load(a), v128.load(b), v128.load(c)));
    v128.store(out, addProduct(v128.load(a, 16), v128.load(b, 16), v128.load(c, 16)), 16);
    v128.store(out, addProduct(v128.load(a, 32), v128.load(b, 32), v128.load(c, 32)), 32);
    v128.store(out, addProduct(v128.load(a, 48), v128.load(b, 48), v128.load(c, 48)), 48);
    out += 64;
    a += 64;
    b += 64;
    c += 64;
  } while (out < end);
}

/** The index of the first entry that is NaN or infinite, or -1. */
export function firstNonFinite(vector: usize, size: i32): i32 {
  for (let i = 0; i < size; i++) if (!isFinite(entry(vector, i))) return i;
  return -1;
}

/** Whether all entries are equal. A NaN equals nothing. */
export function isSame(a: usize, b: usize, size: i32): bool {
  for (let i = 0; i < size; i++) if (entry(a, i) != entry(b, i)) return false;
  return true;
}
