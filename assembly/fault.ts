// Why a run stopped. The first fault is kept, since later ones are its consequences.

import { address, allocateVector, copy, setEntry } from "./vector";

export const enum Status {
  Done,
  Running,
  Diverged,
  NoMeeting,
  BadGradient,
  BadLogDensity,
  BadObservable,
  Wall,
}

export class Fault {
  status: Status = Status.Done;
  /** The replicate, the level, the coordinate, output or wall at fault, and then the point. */
  details: usize;

  constructor(private pointSize: i32) {
    this.details = allocateVector(3 + pointSize);
  }

  /** For a model whose user sees another number of values than it has dimensions. */
  setPointSize(size: i32): void {
    this.pointSize = size;
    this.details = allocateVector(3 + size);
  }

  @inline get raised(): bool {
    return this.status != Status.Done;
  }

  raise(status: Status): void {
    if (!this.raised) this.status = status;
  }

  raiseAt(status: Status, index: i32, point: usize): void {
    if (this.raised) return;
    this.status = status;
    setEntry(this.details, 2, index);
    copy(address(this.details, 3), point, this.pointSize);
  }

  noteReplicate(replicate: f64): void {
    setEntry(this.details, 0, replicate);
  }

  noteLevel(level: i32): void {
    setEntry(this.details, 1, level);
  }
}
