// A root of a system of equations: Newton's method with a line search, and Powell's dogleg in a trust
// region (Nocedal and Wright, Numerical Optimization, chapter 11). Both go on until only rounding is
// left, so the program's tolerance only helps to decide whether the last point is a root.
//
// The record is whether the dogleg goes first, whether slopes are wanted, and the function. The
// operands are the guess, the tolerance, the limit on steps, and the function's own. The slopes are
// the entries of its Jacobian at the root.

import { RecordReader } from "../record";
import { addColumns, addMultiple, scaleInPlace } from "../tape/dense";
import { solveGeneral } from "../tape/elimination";
import { address, addToEntry, allocateVector, clear, copy, dot } from "../vector";
import { entry, firstNonFinite, scale, setEntry } from "../vector";
import { Solver, Solving } from "./solver";
import { UserFunction } from "./user-function";

/** The function's own causes follow. */
enum Cause {
  badGuess,
  tooManySteps,
  stalled,
  count,
}

/** Within the tolerance, a step this small beside each unknown leaves about its square as the error. */
const LAST_STEP: f64 = 1e-10;
/** No point is a root if Newton's step from it is longer, beside each unknown or beside 1. */
const NEAR: f64 = 1e-5;
/** The steps past the limit that may refine a point which is within the tolerance. */
const REFINING_STEPS = 100;
const MOST_RETREATS = 60;

/** The Euclidean norm, with no overflow or underflow. */
function norm(vector: usize, size: i32): f64 {
  let largest: f64 = 0;
  for (let i = 0; i < size; i++) largest = max(largest, abs(entry(vector, i)));
  if (size == 1 || largest == 0) return largest;
  let total: f64 = 0;
  for (let i = 0; i < size; i++) {
    const share = entry(vector, i) / largest;
    total += share * share;
  }
  return largest * sqrt(total);
}

export class RootFinder extends Solver {
  private startsWithDogleg: bool;
  private hasSlopes: bool;
  private f: UserFunction;
  /** The Jacobian by columns, each over its scale, and then the residual over its norm. */
  private system: usize;
  private factors: usize;
  private scales: usize;
  /** Steps in the scaled unknowns. */
  private newton: usize;
  private step: usize;
  private residual: usize;
  private work: usize;
  private tolerance: f64 = 0;
  /** No more than this is put down to rounding. */
  private mostRounding: f64 = 0;

  constructor(record: RecordReader) {
    super();
    this.startsWithDogleg = record.integer() != 0;
    this.hasSlopes = record.integer() != 0;
    const f = new UserFunction(record);
    const size = f.size;
    this.f = f;
    this.system = allocateVector(size * size + size);
    this.factors = allocateVector(size * size + size);
    this.scales = allocateVector(size);
    this.newton = allocateVector(size);
    this.step = allocateVector(size);
    this.residual = allocateVector(size);
    this.work = allocateVector(size);
  }

  /** A failure would cut mass from the posterior, so the other method has its turn first. */
  solve(out: usize, operands: usize): i32 {
    const size = this.f.size;
    this.tolerance = entry(operands, size);
    copy(address(this.f.inputs, size), address(operands, size + 2), this.f.inputCount - size);
    const cause = this.search(out, operands, this.startsWithDogleg);
    if (cause != Cause.stalled && cause != Cause.tooManySteps) return cause;
    return this.search(out, operands, !this.startsWithDogleg) < 0 ? -1 : cause;
  }

  private search(x: usize, operands: usize, isDogleg: bool): i32 {
    const f = this.f;
    const size = f.size;
    const mostSteps = entry(operands, size + 1);
    // A tighter solve keeps the function's tolerance, or it would fail good roots for their rounding.
    const lastStep = LAST_STEP * Solving.tightening;
    copy(f.inputs, operands, size);
    const failed = f.evaluate();
    if (failed >= 0) return Cause.count + failed;
    this.mostRounding = max(this.tolerance, 1e-3 * norm(f.values, size));
    let distance = this.measure();
    if (!isFinite(distance)) return Cause.badGuess;
    clear(this.scales, size);
    let radius = Infinity;
    let isLast = false;
    let steps: f64 = 0;
    while (true) {
      copy(x, f.inputs, size);
      if (this.hasSlopes) copy(address(x, size), f.entries, f.rows.length);
      if (distance == 0) return -1;
      this.linearise(distance);
      const isWithin = distance <= this.tolerance;
      const isRoot = isWithin && this.isNear(x, distance);
      if (isRoot && isLast) return -1;
      if (steps++ >= mostSteps + (isWithin ? REFINING_STEPS : 0))
        return isRoot ? -1 : Cause.tooManySteps;
      if (!isDogleg) radius = Infinity;
      for (let retreats = 0; ; retreats++) {
        // The system is that of a residual of norm 1, and so are the steps.
        const length = distance * this.chooseStep(radius / distance, isDogleg);
        const change = this.move(x, distance);
        const reached = f.evaluate() < 0 ? this.measure() : NaN;
        isLast = change <= lastStep;
        if (reached < distance && !this.isFlat()) {
          const gain = (1 - reached / distance) / (1 - this.predict());
          radius = gain < 0.1 ? 0.5 * length : gain > 0.5 ? max(radius, 2 * length) : radius;
          distance = reached;
          break;
        }
        if (retreats == MOST_RETREATS || !(change > (isRoot ? lastStep : 0)))
          return isRoot ? -1 : Cause.stalled;
        // From a flat place Newton's step is astronomical, and halving it would take too long.
        radius = min(0.5 * length, 100 * this.scaledSize(x));
      }
    }
  }

  /** The norm of the residual, less the equations that no double could satisfy more nearly. */
  private measure(): f64 {
    const f = this.f;
    const rounding = this.work;
    clear(rounding, f.size);
    for (let k = 0; k < f.rows.length; k++) {
      const column = <i32>f.columns.at(k);
      if (column < f.size)
        addToEntry(rounding, <i32>f.rows.at(k), abs(entry(f.entries, k) * entry(f.inputs, column)));
    }
    if (firstNonFinite(rounding, f.size) >= 0) return NaN;
    for (let i = 0; i < f.size; i++) {
      const value = entry(f.values, i);
      const least = min(2 * f64.EPSILON * entry(rounding, i), this.mostRounding);
      setEntry(this.residual, i, abs(value) <= least ? 0 : value);
    }
    return norm(this.residual, f.size);
  }

  /** Whether Newton's step is short. It is long where the function only comes close to 0. */
  private isNear(x: usize, distance: f64): bool {
    for (let j = 0; j < this.f.size; j++) {
      const step = entry(this.newton, j) * (distance / entry(this.scales, j));
      if (!(abs(step) <= NEAR * max(1, abs(entry(x, j))))) return false;
    }
    return true;
  }

  /** Whether an equation that is not satisfied has lost all its slope, so that no step could mend it. */
  private isFlat(): bool {
    const f = this.f;
    copy(this.work, this.residual, f.size);
    for (let k = 0; k < f.rows.length; k++) {
      if (f.columns.at(k) < f.size && entry(f.entries, k) != 0)
        setEntry(this.work, <i32>f.rows.at(k), 0);
    }
    return norm(this.work, f.size) > this.tolerance;
  }

  /** An unknown's scale is the largest norm that its column has had. */
  private linearise(distance: f64): void {
    const f = this.f;
    const size = f.size;
    clear(this.system, size * size);
    for (let k = 0; k < f.rows.length; k++) {
      const column = <i32>f.columns.at(k);
      if (column < size)
        setEntry(this.system, column * size + <i32>f.rows.at(k), entry(f.entries, k));
    }
    for (let j = 0; j < size; j++) {
      const column = address(this.system, j * size);
      const largest = max(entry(this.scales, j), norm(column, size));
      setEntry(this.scales, j, largest > 0 ? largest : 1);
      scaleInPlace(column, 1 / entry(this.scales, j), size);
      setEntry(this.system, size * size + j, -entry(this.residual, j) / distance);
    }
    solveGeneral(this.newton, this.system, size, 1, this.factors);
  }

  /** Sets the step, and returns its length. Where the Jacobian is singular it is the steepest descent. */
  private chooseStep(radius: f64, isDogleg: bool): f64 {
    const size = this.f.size;
    const step = this.step;
    const work = this.work;
    const full = norm(this.newton, size);
    if (isFinite(full) && (full <= radius || !isDogleg)) {
      scale(step, min(1, radius / full), this.newton, size);
      return min(full, radius);
    }
    clear(step, size);
    for (let i = 0; i < size; i++) {
      const wanted = entry(this.system, size * size + i);
      for (let j = 0; j < size; j++) addToEntry(step, j, wanted * entry(this.system, j * size + i));
    }
    const slope = norm(step, size);
    scaleInPlace(step, 1 / slope, size);
    clear(work, size);
    addColumns(work, this.system, size, size, step, 1);
    const length = min(radius, slope / dot(work, work, size));
    scaleInPlace(step, length, size);
    if (length == radius || !isFinite(full)) return length;
    // From that least point along the descent, towards Newton's as far as the radius.
    copy(work, this.newton, size);
    addMultiple(work, -1, step, size);
    scaleInPlace(work, 1 / norm(work, size), size);
    const along = dot(step, work, size);
    const further = sqrt(along * along + (radius - length) * (radius + length)) - along;
    addMultiple(step, further, work, size);
    return radius;
  }

  /** Puts the function's unknowns a step from x, and returns their largest relative change. */
  private move(x: usize, distance: f64): f64 {
    let change: f64 = 0;
    for (let j = 0; j < this.f.size; j++) {
      const from = entry(x, j);
      const to = from + entry(this.step, j) * (distance / entry(this.scales, j));
      setEntry(this.f.inputs, j, to);
      if (to != from) change = max(change, abs((to - from) / from));
    }
    return change;
  }

  /** The share of the residual that the linear model leaves after the step. */
  private predict(): f64 {
    const size = this.f.size;
    copy(this.work, address(this.system, size * size), size);
    scaleInPlace(this.work, -1, size);
    addColumns(this.work, this.system, size, size, this.step, 1);
    return norm(this.work, size);
  }

  /** Of the unknowns, each taken to be at least 1. */
  private scaledSize(x: usize): f64 {
    let total: f64 = 0;
    for (let j = 0; j < this.f.size; j++) total += entry(this.scales, j) * max(1, abs(entry(x, j)));
    return total;
  }
}
