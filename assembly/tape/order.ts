// The order of a list, by heapsort, which needs no room of its own.

import { address, entry, setEntry } from "../vector";

/** Of two places counted from 1. Equal values stay in their order, and NaN goes last. */
function precedes(values: usize, first: f64, second: f64): bool {
  const a = entry(values, <i32>first - 1);
  const b = entry(values, <i32>second - 1);
  if (isNaN(a) != isNaN(b)) return isNaN(b);
  return a < b || (!(b < a) && first < second);
}

/** Puts `place` into a heap of `size` places, whose entry `hole` is free. */
function sink(heap: usize, size: i32, hole: i32, place: f64, values: usize): void {
  for (let child = 2 * hole + 1; child < size; child = 2 * hole + 1) {
    if (child + 1 < size && precedes(values, entry(heap, child), entry(heap, child + 1))) child++;
    if (!precedes(values, place, entry(heap, child))) break;
    setEntry(heap, hole, entry(heap, child));
    hole = child;
  }
  setEntry(heap, hole, place);
}

/** The places of the values in ascending order, and then for each value how many are smaller. */
export function order(out: usize, values: usize, count: i32): void {
  for (let i = count - 1; i >= 0; i--) sink(out, count, i, i + 1, values);
  for (let size = count - 1; size > 0; size--) {
    const last = entry(out, size);
    setEntry(out, size, entry(out, 0));
    sink(out, size, 0, last, values);
  }
  let smaller = 0;
  for (let i = 0; i < count; i++) {
    const place = <i32>entry(out, i) - 1;
    const value = entry(values, place);
    if (entry(values, <i32>entry(out, smaller) - 1) < value) smaller = i;
    setEntry(address(out, count), place, isNaN(value) ? 0 : smaller);
  }
}
