// Counts the runs of a tape, or of a solver's step around one, until the host emits it as WASM.

import { Code } from "./operations";

/** Emits the code, or returns how many more runs must pass before that would pay. */
let emit: ((runs: Runs) => f64) | null = null;

/** Without this, as in the published module, nothing is emitted. */
export function setEmitter(emitter: (runs: Runs) => f64): void {
  emit = emitter;
}

export class Runs {
  /** The runs left until it next asks to be emitted. */
  private wait: f64 = 1;
  /** How often it has asked. */
  asked: i32 = 0;

  /** The host writes the emitted functions' places in the table into the words from just before `code`. */
  constructor(
    public record: usize,
    public code: usize,
    public kind: Code,
  ) {}

  @inline count(): void {
    if (--this.wait == 0 && emit) this.wait = emit!(this);
  }
}
