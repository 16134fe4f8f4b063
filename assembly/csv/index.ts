// The exports that write draws as lines of a CSV file. src/csv/lines.ts calls them.

import { entry } from "../vector";
import { DecimalWriter } from "./decimal";

const COMMA: u8 = 44;
const LINE_FEED: u8 = 10;

let writer: DecimalWriter | null = null;

export function prepareLines(significantDigits: i32): void {
  writer = new DecimalWriter(significantDigits);
}

/** Writes the `count` entries of `row` that `order` lists, as i32. Returns the end of the line. */
export function writeLine(out: usize, row: usize, order: usize, count: i32): usize {
  const decimals = writer!;
  for (let i = 0; i < count; i++) {
    out = decimals.write(out, entry(row, load<i32>(order + 4 * i)));
    store<u8>(out++, COMMA);
  }
  store<u8>(out - 1, LINE_FEED);
  return out;
}
