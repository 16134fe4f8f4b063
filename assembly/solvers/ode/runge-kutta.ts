// The explicit pair of orders 5 and 4 of Dormand and Prince (1980), with Shampine's (1986) dense
// output of order 4. Its last stage is the next step's first.

import { Code } from "../../tape/operations";
import { addProduct, address, copy, entry, scale, setEntry } from "../../vector";
import { Cell, Outcome, Stages, State } from "./layout";
import { roughPower, Stepper, worse, worstLane } from "./stepper";
import { System } from "./system";

const SAFETY = 0.8;
const MOST_GROWTH = 10;
const MOST_SHRINKING = 0.2;
/** A solve that has taken so many steps is watched for stiffness, which so many more confirm. */
const UNWATCHED_STEPS = 1000;
const STIFF_STEPS = 15;
/** The pair is stable while a step times the fastest rate of decay is below about 3.3. */
const NEARLY_UNSTABLE = 2.5;

/** Each stage's node, unless that is 1, and its weights on the earlier ones. Then the error's weights. */
// prettier-ignore
const TABLEAU = memory.data<f64>([
  1.0 / 5, 1.0 / 5,
  3.0 / 10, 3.0 / 40, 9.0 / 40,
  4.0 / 5, 44.0 / 45, -56.0 / 15, 32.0 / 9,
  8.0 / 9, 19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729,
  9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656,
  35.0 / 384, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84,
  71.0 / 57600, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40,
]);

function plus(sum: v128, weight: f64, lanes: usize): v128 {
  return addProduct(sum, f64x2.splat(weight), v128.load(lanes));
}

export class RungeKutta extends Stepper {
  /** The size of the last attempt if it was taken, and otherwise 0. */
  private taken: f64 = 0;
  private wasRefused: bool = false;
  private steps: i32 = 0;
  private stiffSteps: i32 = 0;

  constructor(system: System) {
    super(system, Code.explicitStep, State.end + 1);
    copy(address(this.cells, Cell.tableau), TABLEAU, Cell.states - Cell.tableau);
  }

  protected begin(): f64 {
    this.taken = this.steps = this.stiffSteps = 0;
    this.wasRefused = false;
    this.undo();
    return roughPower(this.system.relative, 0.2);
  }

  /** A step starts where the last one ended. This makes that its start again. */
  private undo(): void {
    const next = this.stateAt(State.end);
    scale(next, 1, this.state, this.system.length);
    scale(next - this.stride, 1, this.state + this.stride, this.system.length);
  }

  /** out = state + h Σ weight × stage, over the first `count` stages, with the tableau's weights from `first` on. */
  @inline private combine(out: usize, count: i32, h: f64, first: i32): void {
    const weights = address(TABLEAU, first);
    const later = count < 6 ? weights : weights - 8;
    const a = h * entry(weights, 0);
    const b = h * entry(weights, 1);
    const c = h * entry(later, 2);
    const d = h * entry(later, 3);
    const e = h * entry(later, 4);
    const f = h * entry(later, 5);
    const stride = this.stride;
    const end = address(out, this.system.length);
    let at = this.state;
    do {
      let sum = plus(v128.load(at), a, at + stride);
      if (count > 1 && count < 6) sum = plus(sum, b, at + 2 * stride);
      if (count > 2) sum = plus(sum, c, at + 3 * stride);
      if (count > 3) sum = plus(sum, d, at + 4 * stride);
      if (count > 4) sum = plus(sum, e, at + 5 * stride);
      if (count > 5) sum = plus(sum, f, at + 6 * stride);
      v128.store(out, sum);
      at += 16;
    } while ((out += 16) < end);
  }

  /** Σ weight × stage for two entries, over all the stages but the second, which has no weight. */
  @inline private weighted(at: usize, a: f64, c: f64, d: f64, e: f64, f: f64, g: f64): v128 {
    const stride = this.stride;
    let sum = plus(f64x2.mul(f64x2.splat(a), v128.load(at + stride)), c, at + 3 * stride);
    sum = plus(plus(sum, d, at + 4 * stride), e, at + 5 * stride);
    return plus(plus(sum, f, at + 6 * stride), g, at + 7 * stride);
  }

  private stage(number: usize, time: f64, point: usize): void {
    const rate = this.state + number * this.stride;
    const emitted = this.emitted(Stages.one);
    if (emitted) {
      setEntry(this.cells, Cell.time, time);
      store<usize>(address(this.cells, Cell.point), point);
      store<usize>(address(this.cells, Cell.rate), rate);
      if (this.run(emitted, 1) == Outcome.done) return;
    }
    this.system.evaluate(time, point);
    this.system.rate(rate, point);
  }

  /** Takes the six new stages, and returns the error over h. src/wasm/emitter/ode has its twin. */
  private stages(time: f64, h: f64, reached: f64): f64 {
    const state = this.state;
    const trial = this.trial;
    const next = this.stateAt(State.end);
    const length = this.system.length;
    scale(state, 1, next, length);
    scale(state + this.stride, 1, next - this.stride, length);
    this.combine(trial, 1, h, 1);
    this.stage(2, time + h * entry(TABLEAU, 0), trial);
    this.combine(trial, 2, h, 3);
    this.stage(3, time + h * entry(TABLEAU, 2), trial);
    this.combine(trial, 3, h, 6);
    this.stage(4, time + h * entry(TABLEAU, 5), trial);
    this.combine(trial, 4, h, 10);
    this.stage(5, time + h * entry(TABLEAU, 9), trial);
    this.combine(trial, 5, h, 14);
    this.stage(6, reached, trial);
    this.combine(next, 6, h, 19);
    this.stage(7, reached, next);

    let worst = f64x2.splat(0);
    for (let at: usize = 0; at < address(0, length); at += 16) {
      const gap = this.weighted(
        state + at,
        entry(TABLEAU, 24),
        entry(TABLEAU, 25),
        entry(TABLEAU, 26),
        entry(TABLEAU, 27),
        entry(TABLEAU, 28),
        entry(TABLEAU, 29),
      );
      const size = f64x2.pmax(f64x2.abs(v128.load(next + at)), f64x2.abs(v128.load(state + at)));
      worst = worse(worst, this.scaled(gap, size));
    }
    return this.system.violated < 0 ? worstLane(worst) : NaN;
  }

  /** The same, by that twin if it can. */
  @inline private quickStages(time: f64, h: f64, reached: f64): f64 {
    this.runs.count();
    const emitted = this.emitted(Stages.all);
    if (emitted) {
      setEntry(this.cells, Cell.time, time);
      setEntry(this.cells, Cell.reached, reached);
      setEntry(this.cells, Cell.step, h);
      if (this.run(emitted, 6) == Outcome.done) return entry(this.cells, Cell.error);
      this.undo();
    }
    return this.stages(time, h, reached);
  }

  attempt(end: f64, allowed: f64): bool {
    const time = this.time;
    const reached = time + 1.05 * this.step < end ? time + this.step : end;
    const h = reached - time;
    const error = h * this.quickStages(time, h, reached);
    const isTaken = error <= allowed;
    const factor = error < Infinity ? SAFETY * roughPower(error, -0.2) : 0;
    this.step = h * max(MOST_SHRINKING, min(factor, this.wasRefused ? 1 : MOST_GROWTH));
    this.wasRefused = !isTaken;
    this.taken = isTaken ? h : 0;
    if (isTaken) this.time = reached;
    else this.undo();
    this.isStiff = isTaken && ++this.steps > UNWATCHED_STEPS && this.watch();
    return isTaken;
  }

  /** The last two stages are at one time, so their difference shows the fastest rate. */
  private watch(): bool {
    const next = this.stateAt(State.end);
    const last = next - this.stride;
    let gap: f64 = 0;
    let change: f64 = 0;
    for (let at: usize = 0; at < address(0, this.system.length); at += 8) {
      gap += abs(load<f64>(next + at) - load<f64>(this.trial + at));
      change += abs(load<f64>(last + at) - load<f64>(last - this.stride + at));
    }
    const isHeld = this.taken * change > NEARLY_UNSTABLE * gap;
    this.stiffSteps = max(0, this.stiffSteps + (isHeld ? 1 : -1));
    return this.stiffSteps >= STIFF_STEPS;
  }

  /** Hermite's cubic through the step's ends, and a quartic that vanishes there with its slope. */
  interpolate(time: f64): void {
    const h = this.taken;
    const rest = (this.time - time) / h;
    const part = 1 - rest;
    const cubic = h * part * part * (1 + 2 * rest);
    const quartic = h * part * part * rest * rest;
    const a =
      cubic * (35.0 / 384) + quartic * (-12715105075.0 / 11282082432.0) + h * part * rest * rest;
    const c = cubic * (500.0 / 1113) + quartic * (87487479700.0 / 32700410799.0);
    const d = cubic * (125.0 / 192) + quartic * (-10690763975.0 / 1880347072.0);
    const e = cubic * (-2187.0 / 6784) + quartic * (701980252875.0 / 199316789632.0);
    const f = cubic * (11.0 / 84) + quartic * (-1453857185.0 / 822651844.0);
    const g = quartic * (69997945.0 / 29380423.0) - h * part * part * rest;
    const emitted = this.emitted(Stages.dense);
    if (emitted) {
      const weights = address(this.cells, Cell.dense);
      v128.store(weights, f64x2(a, c));
      v128.store(weights, f64x2(d, e), 16);
      v128.store(weights, f64x2(f, g), 32);
      this.run(emitted, 0);
      return;
    }
    const state = this.state;
    for (let at: usize = 0; at < address(0, this.system.length); at += 16) {
      const change = this.weighted(state + at, a, c, d, e, f, g);
      v128.store(this.trial + at, f64x2.add(v128.load(state + at), change));
    }
  }
}
