// What a tape's blocks may need beyond their operands: other tapes to run, and room for tables.
//
// The record is a field with the tables' length and the limit on work, a field with the work of
// each tape, and then those tapes.

import { Field, RecordReader } from "../record";
import { address, allocateVector, copy, entry, setEntry } from "../vector";
import { Tape } from "./tape";

export class Subroutines {
  private tables: usize;
  private mostWork: f64;
  private workLeft: f64 = 0;
  private works: Field;
  private tapes: usize;

  constructor(record: RecordReader) {
    const sizes = record.field();
    const works = record.field();
    this.tables = allocateVector(<i32>sizes.at(0));
    this.mostWork = sizes.at(1);
    this.works = works;
    this.tapes = allocateVector(works.length);
    for (let i = 0; i < works.length; i++)
      store<Tape>(address(this.tapes, i), new Tape(record, this));
  }

  /** Gives the loops this share of their allowance. */
  begin(share: f64): void {
    this.workLeft = share * this.mostWork;
  }

  /** The operands are the table's place, a value that is not read, and the `count` entries. */
  table(out: usize, operands: usize, count: i32): void {
    const table = address(this.tables, <i32>entry(operands, 0));
    copy(table, address(operands, 2), count);
    setEntry(out, 0, <f64>table);
  }

  /**
   * The operands are a tape's number, its count of inputs, and those inputs, of which the first
   * `count` are the state. The tape gives the next state, and runs while the state's first entry
   * is other than 0. So that entry is left set only if the allowance ran out.
   */
  loop(out: usize, operands: usize, count: i32): void {
    const index = <i32>entry(operands, 0);
    const body = load<Tape>(address(this.tapes, index));
    const work = this.works.at(index);
    const state = body.inputs;
    copy(state, address(operands, 2), <i32>entry(operands, 1));
    while (entry(state, 0) != 0 && (this.workLeft -= work) > 0) {
      body.start();
      copy(state, body.results, count);
    }
    copy(out, state, count);
  }
}
