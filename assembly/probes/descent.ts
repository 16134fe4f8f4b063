// Downhill on U by L-BFGS, and the widths of the density on the way. Both need only the gradient,
// since a model need not have a log density. src/pilot/locate/descent.ts drives them.

import { engine } from "../engine";
import { Status } from "../fault";
import { Rescaled } from "../models/rescaled";
import { Target } from "../models/target";
import { addScaled, address, addToEntry, allocateVector, clear, copy } from "../vector";
import { entry, multiply, scale, setEntry } from "../vector";

const enum Outcome {
  Converged,
  Running,
  Unfinished,
  Runaway,
}

/** The host writes the first three, and for the widths up to three moves. */
const enum Row {
  Point,
  Gradient,
  Scale,
  Moves,
  Direction = Moves + 3,
  Variance,
  Trial,
  TrialGradient,
  Best,
  /** A step and a change of the gradient, for each that is remembered and one more. */
  Secants,
}

const MEMORY = 8;
const MOST_TRIALS = 50;
const MOST_ROUNDS = 32;
const FARTHEST = 1e18;
/** Past a bound's middle U is straight, so the slope alone would let a step overshoot without limit. */
const MOST_RISE = 1.0;
const NARROWEST_GROUP = 1e-10;

/** Term by term, as in src/math/vector.ts. Far descents are chaotic, so another order finds other modes. */
function dot(a: usize, b: usize, size: i32): f64 {
  let sum = 0.0;
  for (let i = 0; i < size; i++) sum += entry(a, i) * entry(b, i);
  return sum;
}

function clamp(value: f64, least: f64, most: f64): f64 {
  return min(most, max(least, value));
}

/** Clears the fault, which only says that a point is no place to go. */
function succeeded(): bool {
  const fault = engine().fault;
  const isRaised = fault.raised;
  fault.status = Status.Done;
  return !isRaised;
}

class Descent {
  /** The rounds of the widths, or the iterations, that are done. */
  done: i32 = 0;
  /** The secants that have been kept, and the points tried on the present line. */
  secants: i32 = 0;
  trials: i32 = 0;
  private target: Target = engine().target;
  private size: i32 = engine().target.dimension;
  private stride: i32 = (engine().target.dimension + 8) & ~7;
  private rows: usize = allocateVector((Row.Secants + 2 * (MEMORY + 1)) * this.stride);
  private curvatures: usize = allocateVector(MEMORY + 1);
  private weights: usize = allocateVector(MEMORY + 1);
  private groups: Rescaled | null = null;
  /** The line's times: the next to try, and the nearest known to be too short and too long. */
  private time: f64 = 0;
  private low: f64 = 0;
  private high: f64 = 0;
  private firstSlope: f64 = 0;
  private lowSlope: f64 = 0;
  private highSlope: f64 = 0;
  private ceiling: f64 = 0;

  constructor(
    private members: i32,
    private checksRise: bool,
  ) {
    const run = engine();
    if (members) this.groups = new Rescaled(run.model, run.model.rescaling(), run.plan.rescaling);
  }

  row(index: i32): usize {
    return address(this.rows, index * this.stride);
  }

  /** One round of `equilibrate` in descent.ts. Says whether the widths have settled. */
  measureWidths(moves: i32): bool {
    const size = this.size;
    const widths = this.row(Row.Scale);
    const gradient = this.row(Row.Gradient);
    const squares = this.row(Row.Best);
    const trial = this.row(Row.Trial);
    clear(squares, size);
    for (let n = 0; n < moves; n++) {
      multiply(trial, widths, this.row(Row.Moves + n), size);
      addScaled(trial, trial, 1, this.row(Row.Point), size);
      if (!this.tryGradient(Infinity)) {
        scale(widths, 0.1, widths, size);
        return false;
      }
      for (let i = 0; i < size; i++) {
        const change = entry(this.row(Row.TrialGradient), i) - entry(gradient, i);
        addToEntry(squares, i, change * change);
      }
    }
    let isSettled = true;
    for (let i = 0; i < size; i++) {
      const width = entry(widths, i);
      // On a straight slope the gradient does not change, and its own size sets the scale.
      const slope = min(1, abs(entry(gradient, i)) * width);
      const response = max(slope, sqrt(entry(squares, i) / moves) * width);
      if (!(response > 0.4 && response < 2.5)) isSettled = false;
      const root = sqrt(clamp(response, 1e-4, 1e8));
      setEntry(widths, i, width / (this.done < 6 ? root : sqrt(root)));
    }
    return isSettled;
  }

  /** False if the gradient is small enough, or no way leads down. */
  startLine(tolerance: f64): bool {
    const size = this.size;
    const gradient = this.row(Row.Gradient);
    const direction = this.row(Row.Direction);
    multiply(direction, gradient, this.row(Row.Scale), size);
    if (sqrt(dot(direction, direction, size)) < tolerance) return false;
    this.findDirection(direction, gradient);
    this.firstSlope = this.lowSlope = dot(gradient, direction, size);
    if (!(this.firstSlope < 0)) return false;
    this.time = 1;
    this.low = 0;
    this.high = this.ceiling = Infinity;
    if (this.checksRise) {
      const potential = this.target.potential(this.row(Row.Point));
      this.ceiling = succeeded() ? potential + MOST_RISE : NaN;
    }
    return true;
  }

  /** Tries one point, in search of one where the slope has nearly gone. Unfinished ends an iteration. */
  searchLine(): Outcome {
    const size = this.size;
    const direction = this.row(Row.Direction);
    const found = this.row(Row.TrialGradient);
    const time = this.time;
    addScaled(this.row(Row.Trial), this.row(Row.Point), time, direction, size);
    const isAllowed = this.areGroupsResolved() && this.tryGradient(this.ceiling);
    const slope = isAllowed ? dot(found, direction, size) : NaN;
    const isFlat = slope >= 0.9 * this.firstSlope && slope <= -0.2 * this.firstSlope;
    if (isFlat || slope < 0) {
      this.low = time;
      this.lowSlope = slope;
      copy(this.row(Row.Best), found, size);
    } else {
      this.high = time;
      this.highSlope = slope;
    }
    if (isFlat) return this.step();
    const gap = this.high - this.low;
    if (gap == Infinity) {
      this.time *= 4;
      if (this.time > FARTHEST && this.time * sqrt(dot(direction, direction, size)) > FARTHEST)
        return Outcome.Runaway;
    } else {
      if (gap < 0.01 * this.low) return this.step();
      const share = this.lowSlope / (this.lowSlope - this.highSlope);
      this.time = this.low + (share > 0.1 ? min(share, 0.9) : 0.1) * gap;
    }
    return ++this.trials < MOST_TRIALS ? Outcome.Running : this.step();
  }

  private stepOf(secant: i32): usize {
    return this.row(Row.Secants + 2 * (secant % (MEMORY + 1)));
  }

  /** Moves to the best point of the line, if it had one. */
  private step(): Outcome {
    if (this.low == 0) return Outcome.Converged;
    const size = this.size;
    const point = this.row(Row.Point);
    const next = this.row(Row.Trial);
    const step = this.stepOf(this.secants);
    const change = address(step, this.stride);
    addScaled(next, point, this.low, this.row(Row.Direction), size);
    addScaled(step, next, -1, point, size);
    addScaled(change, this.row(Row.Best), -1, this.row(Row.Gradient), size);
    copy(point, next, size);
    copy(this.row(Row.Gradient), this.row(Row.Best), size);
    const curvature = dot(step, change, size);
    if (curvature > 0) setEntry(this.curvatures, this.secants++ % (MEMORY + 1), curvature);
    this.trials = 0;
    this.done++;
    return Outcome.Unfinished;
  }

  /** L-BFGS's two loops: minus the gradient, times an inverse Hessian that starts from the scales. */
  private findDirection(direction: usize, gradient: usize): void {
    const size = this.size;
    const variance = this.row(Row.Variance);
    const end = this.secants;
    const first = max(0, end - MEMORY);
    multiply(variance, this.row(Row.Scale), this.row(Row.Scale), size);
    scale(direction, -1, gradient, size);
    for (let n = end - 1; n >= first; n--) {
      const weight = dot(this.stepOf(n), direction, size) / this.curvatureOf(n);
      setEntry(this.weights, n - first, weight);
      addScaled(direction, direction, -weight, address(this.stepOf(n), this.stride), size);
    }
    multiply(direction, direction, variance, size);
    let factor = min(1, 1 / sqrt(-dot(direction, gradient, size)));
    if (end > 0) {
      const change = address(this.stepOf(end - 1), this.stride);
      multiply(variance, variance, change, size);
      factor = this.curvatureOf(end - 1) / dot(change, variance, size);
    }
    scale(direction, factor, direction, size);
    for (let n = first; n < end; n++) {
      const step = this.stepOf(n);
      const back = dot(address(step, this.stride), direction, size) / this.curvatureOf(n);
      addScaled(direction, direction, entry(this.weights, n - first) - back, step, size);
    }
  }

  private curvatureOf(secant: i32): f64 {
    return entry(this.curvatures, secant % (MEMORY + 1));
  }

  /** Where a group is narrower than the rounding of its centre, the density that is computed is noise. */
  private areGroupsResolved(): bool {
    const members = this.members;
    const effects = members ? this.groups!.describe(this.row(Row.Trial)) : 0;
    for (let k = 0; k < members; k++) {
      if (entry(effects, members + k) < NARROWEST_GROUP * abs(entry(effects, k))) return false;
    }
    return true;
  }

  /** Whether the gradient at the trial is finite, and U there below the ceiling. */
  private tryGradient(ceiling: f64): bool {
    const out = this.row(Row.TrialGradient);
    let isBelow = true;
    if (ceiling == Infinity) {
      this.target.gradient(out, this.row(Row.Trial));
    } else {
      const potential = this.target.potentialAndGradient(out, this.row(Row.Trial));
      isBelow = isFinite(potential) && potential < ceiling + 1e-12 * abs(ceiling);
    }
    return succeeded() && isBelow && dot(out, out, this.size) < Infinity;
  }
}

let descent: Descent | null = null;

/** Once after each load. `members` counts those of the groups that the plan rescales. */
export function prepareDescents(members: i32, checksRise: bool): void {
  descent = new Descent(members, checksRise);
}

export function descentRow(index: i32): usize {
  return descent!.row(index);
}

export function startDescent(): void {
  descent!.done = descent!.secants = descent!.trials = 0;
}

/** These two return an Outcome, which is Running once they have spent about so many gradients. */
export function advanceWidths(gradients: f64, moves: i32): i32 {
  const own = descent!;
  const target = engine().target;
  for (const limit = target.evaluations + gradients; target.evaluations < limit;) {
    if (own.measureWidths(moves) || ++own.done == MOST_ROUNDS) return Outcome.Converged;
  }
  return Outcome.Running;
}

/** It is Unfinished once `iterations` have been made in all. */
export function advanceDescent(gradients: f64, iterations: i32, tolerance: f64): i32 {
  const own = descent!;
  const target = engine().target;
  for (const limit = target.evaluations + gradients; own.done < iterations;) {
    if (target.evaluations >= limit) return Outcome.Running;
    if (own.trials == 0 && !own.startLine(tolerance)) return Outcome.Converged;
    const outcome = own.searchLine();
    if (outcome == Outcome.Converged || outcome == Outcome.Runaway) return outcome;
  }
  return Outcome.Unfinished;
}
