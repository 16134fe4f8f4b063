// A loop whose length depends on a parameter, with the slopes of its state carried forward.
//
// The record is a field with the state's length, the count of slopes for each value and the limit on
// rounds, a field with each operand's place among those slopes, or −1, and the function of one round.
// That takes the state and the other operands. It gives the next state, what only a last round
// leaves, and the truth that the loop goes on.

import { Field, RecordReader } from "../record";
import { address, addToEntry, allocateVector, clear, copy, entry, setEntry } from "../vector";
import { Solver } from "./solver";
import { UserFunction } from "./user-function";

/** The function's own causes follow. */
enum Cause {
  tooManyRounds,
  count,
}

export class Loop extends Solver {
  private length: i32;
  private width: i32;
  private mostRounds: i32;
  private places: Field;
  private f: UserFunction;
  /** The slopes of the state before a round, a row for each entry. */
  private before: usize;
  /** An earlier state. A loop that comes back to it never ends (Brent's test for a cycle). */
  private earlier: usize;

  constructor(record: RecordReader) {
    super();
    const sizes = record.field();
    const places = record.field();
    const f = new UserFunction(record);
    this.places = places;
    this.f = f;
    this.length = <i32>sizes.at(0);
    this.width = <i32>sizes.at(1);
    this.mostRounds = <i32>sizes.at(2);
    this.before = allocateVector(this.length * this.width);
    this.earlier = allocateVector(this.length);
  }

  solve(out: usize, operands: usize): i32 {
    const f = this.f;
    const valueCount = f.size - 1;
    const slopes = address(out, valueCount);
    copy(f.inputs, operands, f.inputCount);
    clear(this.before, this.length * this.width);
    for (let i = 0; i < this.length; i++) {
      const place = <i32>this.places.at(i);
      if (place >= 0) setEntry(this.before, i * this.width + place, 1);
    }
    for (let round = 0; round < this.mostRounds; round++) {
      if ((round & (round - 1)) == 0) copy(this.earlier, f.inputs, this.length);
      const failed = f.evaluate();
      if (failed >= 0) return Cause.count + failed;
      clear(slopes, valueCount * this.width);
      for (let k = 0; k < f.rows.length; k++) this.chain(slopes, k);
      if (entry(f.values, valueCount) == 0) {
        copy(out, f.values, valueCount);
        return -1;
      }
      if (this.hasReturned()) break;
      copy(f.inputs, f.values, this.length);
      copy(this.before, slopes, this.length * this.width);
    }
    return Cause.tooManyRounds;
  }

  private hasReturned(): bool {
    for (let i = 0; i < this.length; i++) {
      if (load<u64>(address(this.earlier, i)) != load<u64>(address(this.f.values, i))) return false;
    }
    return true;
  }

  /** A factor of 0 gives 0, since the other may be NaN in a variable that is not yet set. */
  private chain(slopes: usize, k: i32): void {
    const factor = entry(this.f.entries, k);
    const input = <i32>this.f.columns.at(k);
    const row = address(slopes, <i32>this.f.rows.at(k) * this.width);
    if (factor == 0) return;
    if (input >= this.length) return addToEntry(row, <i32>this.places.at(input), factor);
    for (let j = 0; j < this.width; j++) {
      const slope = entry(this.before, input * this.width + j);
      if (slope != 0) addToEntry(row, j, factor * slope);
    }
  }
}
