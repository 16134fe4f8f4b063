// Long sums: of scattered values, of runs of neighbours, and of a matrix's rows with a vector.

import { Matrix } from "../matrix";
import { addProduct, laneSum } from "../vector";
import { after, countOf, pairAt, pairFrom, valueAt, word } from "./instructions";

function addTo(out: usize, value: f64): void {
  store<f64>(out, load<f64>(out) + value);
}

/** Words, for each sum: out, its start, its number of terms, and each term's two factors. */
export function sparseDots(code: usize): usize {
  let place = after(code, 0);
  let left = countOf(code);
  do {
    const out = load<u32>(place);
    let lanes = v128.load64_zero(load<u32>(place, 4));
    const end = place + 12 + (load<u32>(place, 8) << 3);
    for (place += 12; place + 8 < end; place += 16) {
      lanes = addProduct(lanes, pairAt(place, place + 8), pairAt(place + 4, place + 12));
    }
    let sum = laneSum(lanes);
    if (place < end) sum += valueAt(place) * valueAt(place + 4);
    store<f64>(out, sum);
    place = end;
  } while (--left);
  return place;
}

/** Words, for each sum: out, its start, the terms' one weight, their even number, and each term. */
export function sparseSums(code: usize): usize {
  let place = after(code, 0);
  let left = countOf(code);
  do {
    const head = place;
    const end = place + 16 + (load<u32>(place, 12) << 2);
    let even = pairFrom(place + 16);
    let odd = i64x2.splat(0);
    for (place += 24; place + 8 < end; place += 16) {
      odd = f64x2.add(odd, pairFrom(place));
      even = f64x2.add(even, pairFrom(place + 8));
    }
    if (place < end) odd = f64x2.add(odd, pairFrom(place));
    const sum = laneSum(f64x2.add(even, odd));
    store<f64>(load<u32>(head), valueAt(head + 4) + valueAt(head + 8) * sum);
    place = end;
  } while (--left);
  return place;
}

/** Adds a weight times the sum of `count` neighbours to out. Words: out, the weight, the first. */
export function runSum(code: usize): usize {
  let x = word(code, 2);
  const end = x + (countOf(code) << 3);
  let sum0 = i64x2.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  for (; x + 64 <= end; x += 64) {
    sum0 = f64x2.add(sum0, v128.load(x));
    sum1 = f64x2.add(sum1, v128.load(x, 16));
    sum2 = f64x2.add(sum2, v128.load(x, 32));
    sum3 = f64x2.add(sum3, v128.load(x, 48));
  }
  let rest = 0.0;
  for (; x < end; x += 8) rest += load<f64>(x);
  const sum = laneSum(f64x2.add(f64x2.add(sum0, sum1), f64x2.add(sum2, sum3))) + rest;
  addTo(word(code, 0), load<f64>(word(code, 1)) * sum);
  return after(code, 3);
}

/** The products from `at` to `bytes`, one at a time. */
function tail(a: usize, x: usize, at: usize, bytes: usize): f64 {
  let sum = 0.0;
  for (; at < bytes; at += 8) sum += load<f64>(a + at) * load<f64>(x + at);
  return sum;
}

/** The dot product of two arrays of `bytes`, which reads nothing past them. */
export function exactDot(a: usize, x: usize, bytes: usize): f64 {
  let sum0 = i64x2.splat(0);
  let sum1 = sum0;
  let sum2 = sum0;
  let sum3 = sum0;
  let at: usize = 0;
  for (; at + 64 <= bytes; at += 64) {
    sum0 = addProduct(sum0, v128.load(a + at), v128.load(x + at));
    sum1 = addProduct(sum1, v128.load(a + at, 16), v128.load(x + at, 16));
    sum2 = addProduct(sum2, v128.load(a + at, 32), v128.load(x + at, 32));
    sum3 = addProduct(sum3, v128.load(a + at, 48), v128.load(x + at, 48));
  }
  const lanes = f64x2.add(f64x2.add(sum0, sum1), f64x2.add(sum2, sum3));
  return laneSum(lanes) + tail(a, x, at, bytes);
}

/** Four rows share the loads of x. `place` holds out and the row, for each. */
function fourDots(place: usize, x: usize, bytes: usize): void {
  const a = <usize>load<u32>(place, 4);
  const b = <usize>load<u32>(place, 12);
  const c = <usize>load<u32>(place, 20);
  const d = <usize>load<u32>(place, 28);
  let sumA = i64x2.splat(0);
  let sumB = sumA;
  let sumC = sumA;
  let sumD = sumA;
  let at: usize = 0;
  for (; at + 32 <= bytes; at += 32) {
    const low = v128.load(x + at);
    const high = v128.load(x + at, 16);
    sumA = f64x2.add(
      sumA,
      addProduct(f64x2.mul(low, v128.load(a + at)), high, v128.load(a + at, 16)),
    );
    sumB = f64x2.add(
      sumB,
      addProduct(f64x2.mul(low, v128.load(b + at)), high, v128.load(b + at, 16)),
    );
    sumC = f64x2.add(
      sumC,
      addProduct(f64x2.mul(low, v128.load(c + at)), high, v128.load(c + at, 16)),
    );
    sumD = f64x2.add(
      sumD,
      addProduct(f64x2.mul(low, v128.load(d + at)), high, v128.load(d + at, 16)),
    );
  }
  addTo(load<u32>(place), laneSum(sumA) + tail(a, x, at, bytes));
  addTo(load<u32>(place, 8), laneSum(sumB) + tail(b, x, at, bytes));
  addTo(load<u32>(place, 16), laneSum(sumC) + tail(c, x, at, bytes));
  addTo(load<u32>(place, 24), laneSum(sumD) + tail(d, x, at, bytes));
}

/** Adds each of `count` rows times x to its out. Words: x, its length; for each, out and the row. */
export function runDots(code: usize): usize {
  const x = word(code, 0);
  const bytes = word(code, 1) << 3;
  let place = after(code, 2);
  const end = place + (countOf(code) << 3);
  for (; place + 32 <= end; place += 32) fourDots(place, x, bytes);
  for (; place < end; place += 8) addTo(load<u32>(place), exactDot(load<u32>(place, 4), x, bytes));
  return end;
}

/**
 * out = start + M x for `count` rows, a multiple of eight. M is in panels of eight rows, each
 * column by column. Words: out, start, M, x, and the number of columns.
 */
export function panels(code: usize): usize {
  let out = word(code, 0);
  let start = word(code, 1);
  let column = word(code, 2);
  const x = word(code, 3);
  const xEnd = x + (word(code, 4) << 3);
  const end = out + (countOf(code) << 3);
  do {
    column = Matrix.applyPanel(out, start, column, x, xEnd);
    out += 64;
    start += 64;
  } while (out < end);
  return after(code, 5);
}
