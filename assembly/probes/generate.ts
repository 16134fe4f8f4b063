// A Stan program's values at its draws, which need no engine and so have an instance of their own.

import { deriveKey } from "../random/source";
import { RecordReader } from "../record";
import { Generator } from "../tape/generator";

let generator: Generator | null = null;

/** Returns where each draw's values will be. The record must stay as it is. */
export function loadGenerator(record: usize): usize {
  generator = new Generator(new RecordReader(record));
  return generator!.values;
}

/** Returns the cause that made the generated quantities NaN, or −1. */
export function generate(x: usize, seed: f64, chain: f64, draw: f64): i32 {
  return generator!.run(x, deriveKey(deriveKey(seed, chain), draw));
}
