// Chooses between the two ways of running a tape.

import { emitting } from "../../src/wasm/emitter/linker.ts";

/** The WASM instances that `action` makes emit their tapes `"always"` or `"never"`. */
async function withEmitting(when, action) {
  emitting.when = when;
  try {
    return await action();
  } finally {
    emitting.when = "hot";
  }
}

/** What `action` gives with emitted code, and with the interpreter. */
export async function bothTwins(action) {
  return [await withEmitting("always", action), await withEmitting("never", action)];
}
