// A Stan program's values at its draws, which need no engine and so have an instance of their own.

import { deriveKey } from "../random/source";
import { RecordReader } from "../record";
import { Generator } from "../tape/generator";
import { address, allocateVector, copy, squaredNorm } from "../vector";

let generator: Generator | null = null;
let point: usize = 0;
let cause = -1;

/** The record must stay as it is. */
export function loadGenerator(record: usize, dimension: i32): void {
  generator = new Generator(new RecordReader(record));
  point = allocateVector(dimension);
}

/** What made the latest draw's generated quantities NaN, or −1. */
export function latestCause(): i32 {
  return cause;
}

/** False only if none of the values is NaN. It reads their padding too. */
export function mayHaveNaN(values: usize, count: i32): bool {
  return isNaN(squaredNorm(values, count));
}

/**
 * The values at `count` points, which are a chain's draws from number `first` on, row by row. It stops
 * after one that fails, and returns how many it has made.
 */
export function generateRows(
  out: usize,
  points: usize,
  count: i32,
  dimension: i32,
  width: i32,
  seed: f64,
  chain: f64,
  first: f64,
): i32 {
  let n = 0;
  do {
    copy(point, address(points, n * dimension), dimension);
    cause = generator!.run(point, deriveKey(deriveKey(seed, chain), first + n));
    copy(address(out, n * width), generator!.values, width);
  } while (++n < count && cause < 0);
  return n;
}
