// A user's function, with the entries of its Jacobian that are not always 0.
//
// The record is a field of sizes, each entry's row, each entry's input, and a tape. The tape's
// results are the values, the entries, and a count of failures for each of the function's constraints.

import { Field, RecordReader } from "../record";
import { Tape } from "../tape/tape";
import { address, entry } from "../vector";
import { Solving } from "./solver";

export class UserFunction {
  /** The solver's variables, and then the operands that the function reads. The caller fills them. */
  inputs: usize;
  inputCount: i32;
  /** These are valid until the next evaluation. The entries go row by row. */
  values: usize;
  size: i32;
  entries: usize;
  rows: Field;
  columns: Field;
  tape: Tape;
  /** The operations of an evaluation. */
  work: f64;

  constructor(record: RecordReader) {
    const sizes = record.field();
    const rows = record.field();
    const columns = record.field();
    const tape = new Tape(record);
    this.rows = rows;
    this.columns = columns;
    this.tape = tape;
    this.inputs = tape.inputs;
    this.values = tape.results;
    this.inputCount = <i32>sizes.at(0);
    this.size = <i32>sizes.at(1);
    this.work = sizes.at(2);
    this.entries = address(tape.results, this.size);
  }

  /** Returns the number of the first constraint that failed, or −1. */
  @inline evaluate(): i32 {
    const tape = this.tape;
    Solving.work += this.work;
    tape.start();
    const first = this.size + this.rows.length;
    let at = first;
    while (at < tape.resultCount && entry(this.values, at) == 0) at++;
    return at < tape.resultCount ? at - first : -1;
  }
}
