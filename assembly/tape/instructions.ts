// Reads the tape's instructions. src/stan/tape writes them, and docs/abi.md describes the record.
//
// The code is a row of 32-bit words. An instruction is its number, a count, and the words that its
// kernel names. An array may be read, and a result written, up to a multiple of four entries.

/** Word `index` after an instruction's number and count. */
export function word(code: usize, index: i32): usize {
  return load<u32>(code + 8 + ((<usize>index) << 2));
}

export function countOf(code: usize): usize {
  return load<u32>(code, 4);
}

/** The instruction after one of so many words. */
export function after(code: usize, words: usize): usize {
  return code + 8 + (words << 2);
}

/** The value at the address that the code holds at `place`. */
export function valueAt(place: usize): f64 {
  return load<f64>(load<u32>(place));
}

/** The same for two places side by side. */
export function pairFrom(place: usize): v128 {
  const both = load<u64>(place);
  return v128.load64_lane(<u32>(both >> 32), v128.load64_zero(<u32>both), 1);
}

/** The values at the addresses that the code holds at two places. */
export function pairAt(low: usize, high: usize): v128 {
  return v128.load64_lane(load<u32>(high), v128.load64_zero(load<u32>(low)), 1);
}
