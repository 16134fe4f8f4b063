// Lets the host replace a tape's parts by functions that it emits. src/wasm/emitter writes them.

import { setEmitter, Tape } from "../tape/tape";

/** Returns the runs after which to ask again, or 0 for never. */
declare function hotTape(record: usize, code: usize, asked: i32): f64;

setEmitter((tape: Tape): f64 => hotTape(tape.record, tape.code, tape.asked++));

/** What an emitted function calls for the instructions that it leaves to the interpreter. */
export function interpret(tape: Tape, code: usize, end: usize): void {
  tape.interpret(code, end);
}
