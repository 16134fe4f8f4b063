// a b + c, which also serves for sums, differences and products; and the moves that feed it.

import { addProduct } from "../vector";
import { after, countOf, pairFrom, valueAt, word } from "./instructions";

export class Arithmetic {
  /** Words: out, a, b, c. The flags are constants wherever this is inlined. */
  @inline static multiplyAdd(code: usize, isOneA: bool, isOneC: bool): usize {
    let out = word(code, 0);
    let a = word(code, 1);
    let b = word(code, 2);
    let c = word(code, 3);
    const end = out + (countOf(code) << 3);
    const factor = v128.load64_splat(a);
    const shift = v128.load64_splat(c);
    do {
      const low = f64x2.mul(isOneA ? factor : v128.load(a), v128.load(b));
      const high = f64x2.mul(isOneA ? factor : v128.load(a, 16), v128.load(b, 16));
      const first = f64x2.add(isOneC ? shift : v128.load(c), low);
      const second = f64x2.add(isOneC ? shift : v128.load(c, 16), high);
      v128.store(out, first);
      v128.store(out, second, 16);
      out += 32;
      b += 32;
      if (!isOneA) a += 32;
      if (!isOneC) c += 32;
    } while (out < end);
    return after(code, 4);
  }
}

/** Words: out, and then the address of each entry. The count is even. */
export function gather(code: usize): usize {
  let out = word(code, 0);
  let place = after(code, 1);
  const end = place + (countOf(code) << 2);
  if (countOf(code) & 2) {
    v128.store(out, pairFrom(place));
    out += 16;
    place += 8;
  }
  for (; place < end; place += 16, out += 32) {
    v128.store(out, pairFrom(place));
    v128.store(out, pairFrom(place + 8), 16);
  }
  return end;
}

/** Words: out, a, c, and then the address of each b. The count is a multiple of four. */
export function gatherMultiplyAdd(code: usize): usize {
  let out = word(code, 0);
  let a = word(code, 1);
  let c = word(code, 2);
  let place = after(code, 3);
  const end = place + (countOf(code) << 2);
  do {
    const low = addProduct(v128.load(c), v128.load(a), pairFrom(place));
    const high = addProduct(v128.load(c, 16), v128.load(a, 16), pairFrom(place + 8));
    v128.store(out, low);
    v128.store(out, high, 16);
    out += 32;
    a += 32;
    c += 32;
    place += 16;
  } while (place < end);
  return end;
}

/** Words: out, and then the address of each a, of each b and of each c. The count is even. */
export function gatherAll(code: usize): usize {
  let out = word(code, 0);
  let a = after(code, 1);
  const bytes = countOf(code) << 2;
  const end = a + bytes;
  do {
    const b = a + bytes;
    const c = b + bytes;
    v128.store(out, addProduct(pairFrom(c), pairFrom(a), pairFrom(b)));
    out += 16;
    a += 8;
  } while (a < end);
  return end + 2 * bytes;
}

/** One value at a time, so each may use those before it. Words, for each: out, a, b, c. */
export function scalars(code: usize): usize {
  let place = after(code, 0);
  const end = place + (countOf(code) << 4);
  do {
    store<f64>(load<u32>(place), valueAt(place + 12) + valueAt(place + 4) * valueAt(place + 8));
    place += 16;
  } while (place < end);
  return end;
}

/** The recursion x ← a x + c, with x in a register. Words: the first x; for each, out, a, c. */
export function chain(code: usize): usize {
  let x = load<f64>(word(code, 0));
  let place = after(code, 1);
  const end = place + countOf(code) * 12;
  do {
    x = valueAt(place + 8) + valueAt(place + 4) * x;
    store<f64>(load<u32>(place), x);
    place += 12;
  } while (place < end);
  return end;
}

/**
 * The same with one a, four steps at a time: each x of a block comes from the x before the block, so
 * only one product in four waits for the last. Words: the first x, a, the first and the second out,
 * and the first and the second c.
 */
export function recurrence(code: usize): usize {
  let x = load<f64>(word(code, 0));
  const a = load<f64>(word(code, 1));
  let out = word(code, 2);
  let c = word(code, 4);
  const outStep = word(code, 3) - out;
  const step = word(code, 5) - c;
  const a2 = a * a;
  const a3 = a2 * a;
  const a4 = a2 * a2;
  let left = countOf(code);
  // Beyond these, the powers could leave the range or swell the rounding.
  for (const isSafe = abs(a) <= 2 && a4 > 1e-200; isSafe && left >= 4; left -= 4) {
    const y1 = load<f64>(c);
    const y2 = load<f64>((c += step)) + a * y1;
    const y3 = load<f64>((c += step)) + a * y2;
    const y4 = load<f64>((c += step)) + a * y3;
    store<f64>(out, y1 + a * x);
    store<f64>((out += outStep), y2 + a2 * x);
    store<f64>((out += outStep), y3 + a3 * x);
    store<f64>((out += outStep), (x = y4 + a4 * x));
    c += step;
    out += outStep;
  }
  for (; left; left--, c += step, out += outStep) store<f64>(out, (x = load<f64>(c) + a * x));
  return after(code, 6);
}
