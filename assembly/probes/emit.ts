// Lets the host replace a tape's parts by functions that it emits. src/wasm/emitter writes them.

import { Runs, setEmitter } from "../tape/emitting";
import { Code } from "../tape/operations";
import { Tape } from "../tape/tape";

/** Returns the runs after which to ask again, or 0 for never. */
declare function hotTape(record: usize, code: usize, asked: i32, kind: Code): f64;

setEmitter((runs: Runs): f64 => hotTape(runs.record, runs.code, runs.asked++, runs.kind));

/** What an emitted function calls for the instructions that it leaves to the interpreter. */
export function interpret(tape: Tape, code: usize, end: usize): void {
  tape.interpret(code, end);
}
