// Reads the records that a host writes: fields one after another, each a length and that many f64.

import { address, allocateVector, copy, entry } from "./vector";

export class Field {
  constructor(
    public values: usize,
    public length: i32,
  ) {}

  at(index: i32): f64 {
    return entry(this.values, index);
  }

  /** The values from `first` on as a vector of `size` entries; those that are absent are zero. */
  toVector(size: i32, first: i32 = 0): usize {
    const vector = allocateVector(size);
    copy(vector, address(this.values, first), max(0, min(size, this.length - first)));
    return vector;
  }
}

export class RecordReader {
  constructor(public next: usize) {}

  /** Every further field is empty. */
  end(): void {
    this.next = 0;
  }

  field(): Field {
    if (!this.next) return new Field(0, 0);
    const field = new Field(this.next + 8, <i32>load<f64>(this.next));
    this.next = address(field.values, field.length);
    return field;
  }

  /** A field of one value, or `absent` for an empty one (JSON's null). */
  number(absent: f64 = 0): f64 {
    const field = this.field();
    return field.length > 0 ? field.at(0) : absent;
  }

  integer(absent: i32 = 0): i32 {
    return <i32>this.number(absent);
  }
}
