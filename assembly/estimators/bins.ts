// Finds a value's bin. A bin includes its upper edge.

import { entry } from "../vector";

/** The number of the `count` sorted edges that lie below the value. */
export function binOf(value: f64, edges: usize, count: i32): i32 {
  let bin = 0;
  for (let span = count; span > 1; span -= span >> 1) {
    bin += select(span >> 1, 0, entry(edges, bin + (span >> 1) - 1) < value);
  }
  return bin + i32(entry(edges, bin) < value);
}

/** The same, and sooner if it is `guess`. */
export function binNear(guess: i32, value: f64, edges: usize, count: i32): i32 {
  const isAbove = guess == 0 || entry(edges, guess - 1) < value;
  const isBelow = guess == count || value <= entry(edges, guess);
  return isAbove && isBelow ? guess : binOf(value, edges, count);
}
