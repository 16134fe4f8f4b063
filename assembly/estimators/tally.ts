// Mergeable counts and moments of a set of replicates. docs/abi.md gives the layout, and
// src/wasm/tally.ts merges with the same arithmetic, bit for bit.

import { DEEPEST_LEVEL, Plan } from "../plan";
import {
  address,
  addScaled,
  addToEntry,
  allocateVector,
  clear,
  copy,
  entry,
  setEntry,
} from "../vector";
import { Observer } from "./observer";

/** Replicates and gradients. */
const HEADER = 2;

/** The sums at the end of a tally. */
const enum Sum {
  Pairs,
  MeetingTimes,
  LateMeetings,
  Distance,
  Levels,
}
/** Terms, gradients, squares and centred squares. */
const PER_LEVEL = 4;
const MEETING_BINS = 336;
const HISTOGRAM = Sum.Levels + PER_LEVEL * (DEEPEST_LEVEL + 1);
const SUMS = HISTOGRAM + MEETING_BINS;

/** Times below 32 have a bin each; then 16 bins to each doubling. */
export function meetingBin(time: i32): i32 {
  const shift = max(0, 27 - clz(time));
  return min(16 * shift + (time >> shift), MEETING_BINS - 1);
}

export class Tally {
  data: usize;
  mean: usize;
  /** The tally below this one on the stack, and a spare one above it. */
  below: Tally | null = null;
  above: Tally | null = null;
  private length: i32;
  private sumCount: i32;
  private squares: usize;
  /** The extremes of each value of φ, and then of the meeting time. */
  private lowest: usize;
  private highest: usize;
  private sums: usize;

  constructor(
    private plan: Plan,
    private observer: Observer,
  ) {
    const extremes = observer.size + 1;
    // A plan that knows of solvers adds the count of failed solves.
    this.sumCount = SUMS + i32(plan.tightening > 0);
    this.length = HEADER + 2 * observer.outputCount + 2 * extremes + this.sumCount;
    this.data = allocateVector(this.length);
    this.mean = address(this.data, HEADER);
    this.squares = address(this.mean, observer.outputCount);
    this.lowest = address(this.squares, observer.outputCount);
    this.highest = address(this.lowest, extremes);
    this.sums = address(this.highest, extremes);
  }

  get replicates(): f64 {
    return entry(this.data, 0);
  }

  clear(): void {
    clear(this.data, this.length);
  }

  /** Marks `mean` as the outputs of one replicate. */
  closeReplicate(failedSolves: f64): void {
    if (this.sumCount > SUMS) setEntry(this.sums, SUMS, failedSolves);
    setEntry(this.data, 0, 1);
    copy(this.lowest, this.mean, this.observer.size);
    copy(this.highest, this.mean, this.observer.size);
  }

  noteMeeting(time: i32): void {
    const plan = this.plan;
    const overrun = max(0, time - plan.burnIn);
    setEntry(this.sums, Sum.Pairs, 1);
    setEntry(this.sums, Sum.MeetingTimes, time);
    setEntry(this.sums, Sum.LateMeetings, i32(overrun > 0));
    setEntry(this.sums, Sum.Distance, (overrun + plan.lag - 1) / plan.lag);
    setEntry(this.sums, HISTOGRAM + meetingBin(time), 1);
    setEntry(this.lowest, this.observer.size, time);
    setEntry(this.highest, this.observer.size, time);
  }

  noteTerm(level: i32, gradients: f64, values: usize): void {
    const first = Sum.Levels + PER_LEVEL * level;
    addToEntry(this.data, 1, gradients);
    setEntry(this.sums, first, 1);
    setEntry(this.sums, first + 1, gradients);
    setEntry(this.sums, first + 2, this.meanSquare(values));
  }

  /** Notes a term less its centre. */
  noteResidual(level: i32, values: usize): void {
    setEntry(this.sums, Sum.Levels + PER_LEVEL * level + 3, this.meanSquare(values));
  }

  /** Over the values of φ, each in units of its scale in the plan. */
  private meanSquare(values: usize): f64 {
    const scales = this.plan.observableScales;
    let sum = 0.0;
    for (let j = 0; j < this.observer.size; j++) {
      const value = scales.length ? entry(values, j) / scales.at(j) : entry(values, j);
      sum += value * value;
    }
    return sum / <f64>this.observer.size;
  }

  /** Takes in the replicates that follow this tally's (Chan, Golub and LeVeque). */
  merge(later: Tally): void {
    const share = later.replicates / (this.replicates + later.replicates);
    const weight = this.replicates * share;
    for (let j = 0; j < this.observer.outputCount; j++) {
      const gap = entry(later.mean, j) - entry(this.mean, j);
      addToEntry(this.mean, j, gap * share);
      addToEntry(this.squares, j, entry(later.squares, j) + gap * gap * weight);
    }
    for (let j = 0; j <= this.observer.size; j++) {
      setEntry(this.lowest, j, min(entry(this.lowest, j), entry(later.lowest, j)));
      setEntry(this.highest, j, max(entry(this.highest, j), entry(later.highest, j)));
    }
    for (let j = 0; j < HEADER; j++) addToEntry(this.data, j, entry(later.data, j));
    addScaled(this.sums, this.sums, 1, later.sums, this.sumCount);
  }
}
