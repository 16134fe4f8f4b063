// A Stan program's values at one draw, from an unconstrained point and a random key.
//
// The record is a field of sizes, a field with the places of the values that are wanted, the
// subroutines, and a tape. Its inputs are the point and the key. Its results are the values, the
// generated quantities last, and then a count of failures for each cause.

import { RecordReader } from "../record";
import { allocateVector, copy, entry, setEntry } from "../vector";
import { Subroutines } from "./subroutines";
import { Tape } from "./tape";

export class Generator {
  /** The values that are wanted, valid until the next run. */
  values: usize;
  private dimension: i32;
  private firstGenerated: i32;
  private firstCause: i32;
  private count: i32;
  /** As i32. */
  private places: usize;
  private subroutines: Subroutines;
  private tape: Tape;

  constructor(record: RecordReader) {
    const sizes = record.field();
    const places = record.field();
    const subroutines = new Subroutines(record);
    this.dimension = <i32>sizes.at(0);
    this.firstGenerated = <i32>sizes.at(1);
    this.firstCause = <i32>sizes.at(2);
    const indices = allocateVector(places.length >> 1);
    for (let i = 0; i < places.length; i++) store<i32>(indices + 4 * i, <i32>places.at(i));
    this.count = places.length;
    this.places = indices;
    this.subroutines = subroutines;
    this.tape = new Tape(record, subroutines);
    this.values = allocateVector(places.length);
  }

  /** Returns the first cause of failure, or −1. As in Stan, one makes every generated quantity NaN. */
  run(x: usize, key: f64, shareOfWork: f64 = 1): i32 {
    const tape = this.tape;
    copy(tape.inputs, x, this.dimension);
    setEntry(tape.inputs, this.dimension, key);
    this.subroutines.begin(shareOfWork);
    tape.start();
    let cause = this.firstCause;
    while (cause < tape.resultCount && entry(tape.results, cause) == 0) cause++;
    const hasFailed = cause < tape.resultCount;
    const firstLost = hasFailed ? this.firstGenerated : this.firstCause;
    const places = this.places;
    const results = tape.results;
    const values = this.values;
    for (let i = 0, count = this.count; i < count; i++) {
      const place = load<i32>(places + 4 * i);
      // Adding 0 takes the sign off a zero.
      setEntry(values, i, place < firstLost ? entry(results, place) + 0 : NaN);
    }
    return hasFailed ? cause - this.firstCause : -1;
  }
}
