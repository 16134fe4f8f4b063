// For stiff equations: the backward differentiation formulas of orders 1 to 5, kept as backward
// differences at one step size, which are interpolated when that changes (Shampine and Reichelt,
// 1997). Newton's method finds the values. The slopes' equations are linear, so one solve with its
// last matrix gives them.

import { Code } from "../../tape/operations";
import { addProduct, address, addScaled, allocateVector, entry, setEntry } from "../../vector";
import { Cell, CONVERGED, Iteration, Outcome, State } from "./layout";
import { IterationMatrix } from "./linear";
import { roughPower, Stepper } from "./stepper";
import { System } from "./system";

const HIGHEST_ORDER = 5;
/** 1 + 1/2 + … + 1/k */
const HARMONIC = memory.data<f64>([0, 1, 3.0 / 2, 11.0 / 6, 25.0 / 12, 137.0 / 60]);
/** 1/(k + 1) */
const INVERSES = memory.data<f64>([1, 1.0 / 2, 1.0 / 3, 1.0 / 4, 1.0 / 5, 1.0 / 6]);
const MOST_ITERATIONS = 4;
const SAFETY = 0.8;
const MOST_GROWTH = 10;
const MOST_SHRINKING = 0.2;
/** A smaller gain does not pay for the interpolation. */
const LEAST_GROWTH = 1.1;

export class BackwardDifferences extends Stepper {
  private order: i32 = 1;
  /** The step size of the differences, and the steps taken since it or the order changed. */
  private spacing: f64 = 0;
  private equalSteps: i32 = 0;
  private matrix!: IterationMatrix;
  /** The multiple of the Jacobian in that matrix. */
  private factored: f64 = 0;
  private weights: usize = allocateVector(HIGHEST_ORDER + 1);

  constructor(system: System) {
    super(system, Code.implicitStep, State.matrix, IterationMatrix.length(system.size));
    this.matrix = new IterationMatrix(system.f, this.stateAt(State.matrix));
  }

  @inline private difference(order: i32): usize {
    return this.state + <usize>order * this.stride;
  }

  protected begin(): f64 {
    this.spacing = this.order = 1;
    this.factored = this.equalSteps = 0;
    return sqrt(this.system.relative);
  }

  /** out = Σ weight × difference, from the difference of order `first` to the highest. */
  private combine(out: usize, first: i32): void {
    const end = address(out, this.system.length);
    for (let lanes = this.state; out < end; out += 16, lanes += 16) {
      let sum = f64x2.splat(0);
      for (let j = this.order; j >= first; j--) {
        const weight = v128.load64_splat(address(this.weights, j));
        sum = addProduct(sum, weight, v128.load(lanes + <usize>j * this.stride));
      }
      v128.store(out, sum);
    }
  }

  /** Adds `factor` times the weights of Newton's formula for the state so many steps ahead. */
  private addWeights(factor: f64, ahead: f64): void {
    for (let j = 0; j <= this.order; j++) {
      setEntry(this.weights, j, entry(this.weights, j) + factor);
      factor *= (ahead + j) * entry(INVERSES, j);
    }
  }

  private clearWeights(): void {
    for (let j = 0; j <= HIGHEST_ORDER; j++) setEntry(this.weights, j, 0);
  }

  /** A new difference is an alternating sum of interpolated states, in which the lower ones cancel. */
  private respace(spacing: f64): void {
    const ratio = spacing / this.spacing;
    for (let order = 1; order <= this.order; order++) {
      this.clearWeights();
      let binomial: f64 = 1;
      for (let back = 1; back <= order; back++) {
        binomial *= <f64>(back - 1 - order) / back;
        this.addWeights(binomial, -back * ratio);
      }
      this.combine(this.difference(order), order);
    }
    this.spacing = spacing;
    this.equalSteps = 0;
  }

  /** Solves d = c f(prediction + d) − history for the correction d. Returns its scaled size, or NaN. */
  private correct(time: f64): f64 {
    const trial = this.trial;
    const order = this.order;
    const stride = this.stride;
    const history = this.stateAt(State.history);
    const bytes = address(0, this.system.length);
    const share = 1 / entry(HARMONIC, order);
    const c = share * this.spacing;
    // Four entries at a time, here and in `attempt`, which may reach into a state's spare ones.
    const shares = f64x2.splat(-share);
    const highest = this.difference(order);
    let at: usize = 0;
    do {
      let low = f64x2.splat(0);
      let high = low;
      let lowPast = low;
      let highPast = low;
      let place = highest + at;
      let weight = address(HARMONIC, order);
      do {
        const harmonic = v128.load64_splat(weight);
        const first = v128.load(place);
        const second = v128.load(place, 16);
        low = f64x2.add(low, first);
        high = f64x2.add(high, second);
        lowPast = addProduct(lowPast, harmonic, first);
        highPast = addProduct(highPast, harmonic, second);
        place -= stride;
      } while ((weight -= 8) > HARMONIC);
      v128.store(trial + at, f64x2.add(low, v128.load(place)));
      v128.store(trial + at, f64x2.add(high, v128.load(place, 16)), 16);
      v128.store(history + at, f64x2.mul(shares, lowPast));
      v128.store(history + at, f64x2.mul(shares, highPast), 16);
    } while ((at += 32) < bytes);
    setEntry(this.cells, Cell.reached, time);
    setEntry(this.cells, Cell.step, c);
    let kind = c == this.factored ? Iteration.first : Iteration.firstWithNewMatrix;
    this.factored = c;
    for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++, kind = Iteration.later) {
      this.runs.count();
      const emitted = this.emitted(kind);
      let outcome = emitted ? this.run(emitted, 1) : Outcome.undone;
      if (outcome == Outcome.undone) outcome = this.iterate(kind, time, c);
      if (outcome == Outcome.settled)
        return this.system.violated < 0 ? entry(this.cells, Cell.error) : NaN;
    }
    return NaN;
  }

  /** One iteration of Newton's method. src/wasm/emitter/ode has its twin. */
  private iterate(kind: Iteration, time: f64, c: f64): Outcome {
    const system = this.system;
    const trial = this.trial;
    const correction = this.stateAt(State.correction);
    const history = this.stateAt(State.history);
    const moved = this.stateAt(State.moved);
    const residual = this.stateAt(State.residual);
    const rowBytes = address(0, system.width);
    const bytes = address(0, system.length);
    const isLater = kind == Iteration.later;
    system.evaluate(time, trial);
    if (kind != Iteration.first) this.matrix.factor(c);
    if (isLater) system.rate(residual, trial);
    for (let i = 0, at: usize = 0; !isLater && at < bytes; at += rowBytes)
      v128.store(residual + at, v128.load64_zero(address(system.f.values, i++)));
    addScaled(residual, history, c, residual, system.length);
    this.matrix.solve(correction, residual, rowBytes, isLater ? rowBytes : 16);
    // The values alone. What they have moved by goes into the history, and is kept beside it.
    let isSettled = isLater;
    for (let at: usize = 0; at < bytes; at += rowBytes) {
      const change = load<f64>(correction + at);
      const value = load<f64>(trial + at) + change;
      const total = isLater ? load<f64>(moved + at) + change : change;
      if (!(abs(change) <= CONVERGED * (system.absolute + system.relative * abs(value))))
        isSettled = false;
      store<f64>(trial + at, value);
      store<f64>(history + at, load<f64>(history + at) - change);
      store<f64>(moved + at, total);
      store<f64>(correction + at, total);
    }
    if (!isSettled) return Outcome.done;
    setEntry(this.cells, Cell.error, this.norm(correction, trial));
    return Outcome.settled;
  }

  /** The factor on the step that an order allows, from the next difference above it. */
  private growth(order: i32): f64 {
    const error = this.norm(this.difference(order + 1), this.state) / (order + 1);
    return SAFETY * roughPower(error, -1.0 / (order + 1));
  }

  attempt(end: f64, allowed: f64): bool {
    const time = this.time;
    const isLast = time + 1.05 * this.step >= end;
    const step = isLast ? end - time : this.step;
    if (step != this.spacing) this.respace(step);
    const reached = isLast ? end : time + step;
    const order = this.order;
    const correction = this.stateAt(State.correction);
    const error = this.correct(reached) / (order + 1);
    if (!(error <= allowed)) {
      const factor = error < Infinity ? SAFETY * roughPower(error, -1.0 / (order + 1)) : 0;
      this.step = step * max(MOST_SHRINKING, factor);
      // At a kink, the higher differences hold nothing of use.
      if (factor < MOST_SHRINKING && order > 1) this.order--;
      return false;
    }
    this.time = reached;
    const stride = this.stride;
    const bytes = address(0, this.system.length);
    const next = this.difference(order + 1);
    let at: usize = 0;
    do {
      const last = this.state + at;
      let place = next + at;
      let low = v128.load(correction + at);
      let high = v128.load(correction + at, 16);
      v128.store(place + stride, f64x2.sub(low, v128.load(place)));
      v128.store(place + stride, f64x2.sub(high, v128.load(place, 16)), 16);
      v128.store(place, low);
      v128.store(place, high, 16);
      do {
        place -= stride;
        low = f64x2.add(low, v128.load(place));
        high = f64x2.add(high, v128.load(place, 16));
        v128.store(place, low);
        v128.store(place, high, 16);
      } while (place > last);
    } while ((at += 32) < bytes);
    if (++this.equalSteps > order) this.chooseOrder();
    return true;
  }

  private chooseOrder(): void {
    const last = min(this.order + 1, HIGHEST_ORDER);
    let best: f64 = 0;
    let chosen = this.order;
    for (let order = max(chosen - 1, 1); order <= last; order++) {
      const growth = this.growth(order);
      if (growth <= best) continue;
      best = growth;
      chosen = order;
    }
    this.equalSteps = 0;
    this.order = chosen;
    if (best < 1 || best > LEAST_GROWTH) this.step = this.spacing * min(best, MOST_GROWTH);
  }

  interpolate(time: f64): void {
    this.clearWeights();
    this.addWeights(1, (time - this.time) / this.spacing);
    this.combine(this.trial, 0);
  }
}
