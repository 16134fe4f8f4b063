// Fits the numbers of a joint change of variables. src/stan/latent/quadratic.ts defines them.
//
// Each row's slope is regressed on its own effect, over pairs of points either side of a centre. That
// gives the mean curvature and the mean slope under the Gaussian in hand, as variational inference does.

import { engine } from "../engine";
import { Field, RecordReader } from "../record";
import { Tape } from "../tape/tape";
import {
  address,
  addToEntry,
  allocateVector,
  clear,
  copy,
  entry,
  laneBytes,
  scale,
  setEntry,
} from "../vector";

class LatentFit {
  tape: Tape;
  rowFirst: Field;
  columns: Field;
  values: Field;
  isCurved: Field;
  pairFirst: Field;
  pairColumns: Field;
  /** The readings at the first point of a pair. */
  earlier: usize;
  /** For each row: the pairs that were finite, and their sums of slope, own part, Δe² and Δe Δslope. */
  sums: usize;

  constructor(record: RecordReader) {
    this.tape = new Tape(record);
    this.rowFirst = record.field();
    this.columns = record.field();
    this.values = record.field();
    const isCurved = record.field();
    this.isCurved = isCurved;
    this.pairFirst = record.field();
    this.pairColumns = record.field();
    this.earlier = allocateVector(3 * isCurved.length);
    this.sums = allocateVector(5 * isCurved.length);
  }

  read(u: usize): usize {
    scale(this.tape.inputs, 1, engine().target.toOriginal(u), engine().plan.dimension);
    this.tape.start();
    return this.tape.results;
  }

  addPair(ahead: usize, behind: usize): void {
    const a = this.earlier;
    copy(a, this.read(ahead), 3 * this.isCurved.length);
    const b = this.read(behind);
    for (let row = 0; row < this.isCurved.length; row++) {
      const move = entry(a, 3 * row) - entry(b, 3 * row);
      const change = entry(a, 3 * row + 1) - entry(b, 3 * row + 1);
      if (!isFinite(move * change)) continue;
      addToEntry(this.sums, 5 * row, 1);
      for (let k = 1; k < 3; k++)
        addToEntry(this.sums, 5 * row + k, (entry(a, 3 * row + k) + entry(b, 3 * row + k)) / 2);
      addToEntry(this.sums, 5 * row + 3, move * move);
      addToEntry(this.sums, 5 * row + 4, move * change);
    }
  }

  /** The place of the pair among the quadratic numbers. */
  placeOf(column: i32, other: f64): i32 {
    let low = <i32>this.pairFirst.at(column);
    let high = <i32>this.pairFirst.at(column + 1) - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.pairColumns.at(middle) < other) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Adds the row's parabola, A e²/2 + pull e. */
  addRow(out: usize, row: i32, curvature: f64, pull: f64): void {
    const first = <i32>this.rowFirst.at(row);
    const end = <i32>this.rowFirst.at(row + 1);
    const linearCount = this.pairFirst.length - 1;
    for (let i = first; i < end; i++) {
      const column = <i32>this.columns.at(i);
      addToEntry(out, column, pull * this.values.at(i));
      for (let j = first; j < end && curvature > 0; j++) {
        if (this.columns.at(j) > column) continue;
        const place = linearCount + this.placeOf(column, this.columns.at(j));
        addToEntry(out, place, curvature * this.values.at(i) * this.values.at(j));
      }
    }
  }
}

let fit: LatentFit | null = null;

export function startLatentFit(record: usize): void {
  fit = new LatentFit(new RecordReader(record));
}

export function addLatentPair(ahead: usize, behind: usize): void {
  fit!.addPair(ahead, behind);
}

/** `damping` is a curvature that each curved row gets besides its own, about where it was read, or else 0. */
export function finishLatentFit(out: usize, damping: f64): void {
  const own = fit!;
  clear(out, own.pairFirst.length - 1 + own.pairColumns.length);
  for (let row = 0; row < own.isCurved.length; row++) {
    const count = max(1, entry(own.sums, 5 * row));
    // Where the density is convex, as in a heavy tail, the curvature's size still gives the right step.
    const squares = entry(own.sums, 5 * row + 3);
    const measured = squares > 0 ? abs(entry(own.sums, 5 * row + 4)) / squares : 0;
    const curvature = own.isCurved.at(row) * (measured + damping);
    const pull = (entry(own.sums, 5 * row + 1) - curvature * entry(own.sums, 5 * row + 2)) / count;
    own.addRow(out, row, curvature, pull);
  }
}

/** The rows' sums, and then a tape's results with each of `count` inputs after u at 1 in turn. */
export function unitResponses(
  out: usize,
  record: usize,
  u: usize,
  sums: usize,
  dimension: i32,
  sumCount: i32,
  count: i32,
): void {
  const tape = new Tape(new RecordReader(record));
  const units = tape.inputs + laneBytes(dimension);
  copy(tape.inputs, u, dimension);
  copy(units + laneBytes(dimension), sums, sumCount);
  copy(out, sums, sumCount);
  for (let k = 0; k < count; k++) {
    setEntry(units, k, 1);
    tape.start();
    setEntry(units, k, 0);
    copy(address(out, sumCount + k * tape.resultCount), tape.results, tape.resultCount);
  }
}

/** `Slots` in src/models/latent.ts says how. */
export function fillSlots(
  out: usize,
  fitted: usize,
  sources: usize,
  factors: usize,
  count: i32,
): void {
  for (let i = 0; i < count; i++) {
    const source = <i32>entry(sources, i);
    setEntry(out, i, entry(factors, i) * (source < 0 ? 1 : entry(fitted, source)));
  }
}

/** U in the model's own coordinates, at the point that z stands for. */
export function modelPotentialAt(z: usize): f64 {
  return engine().model.potential(engine().target.toOriginal(z));
}
