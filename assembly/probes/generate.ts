// A Stan program's values at its draws, which need no engine and so have an instance of their own.

import { deriveKey } from "../random/source";
import { RecordReader } from "../record";
import { Generator } from "../tape/generator";
import { address, allocateVector, copy, setEntry } from "../vector";

let generator: Generator | null = null;
let point: usize = 0;

/** The record must stay as it is. */
export function loadGenerator(record: usize, dimension: i32): void {
  generator = new Generator(new RecordReader(record));
  point = allocateVector(dimension);
}

/**
 * The values at `count` points, which are a chain's draws from number `first` on, row by row. For
 * each it also gives the cause that made its generated quantities NaN, or −1.
 */
export function generateRows(
  out: usize,
  causes: usize,
  points: usize,
  count: i32,
  dimension: i32,
  width: i32,
  seed: f64,
  chain: f64,
  first: f64,
): void {
  for (let n = 0; n < count; n++) {
    copy(point, address(points, n * dimension), dimension);
    setEntry(causes, n, generator!.run(point, deriveKey(deriveKey(seed, chain), first + n)));
    copy(address(out, n * width), generator!.values, width);
  }
}
