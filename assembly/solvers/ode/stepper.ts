// What the methods for differential equations share: their memory, and the measure of a step's
// error, which covers the slopes as well as the values.

import { Runs } from "../../tape/emitting";
import { Code } from "../../tape/operations";
import { addProduct, address, allocateVector, setEntry } from "../../vector";
import { Solving } from "../solver";
import { Cell, Outcome, State } from "./layout";
import { System } from "./system";

const BITS_OF_ONE: i64 = 0x3ff0000000000000;

/** x to a power between −1 and 1, within 7%, by taking a double's bits for its logarithm. */
export function roughPower(x: f64, power: f64): f64 {
  return reinterpret<f64>(<i64>(power * <f64>(reinterpret<i64>(x) - BITS_OF_ONE)) + BITS_OF_ONE);
}

/** The larger of two errors in each lane. One that is NaN stays. */
export function worse(worst: v128, error: v128): v128 {
  return f64x2.add(f64x2.pmax(worst, error), f64x2.sub(error, error));
}

export function worstLane(worst: v128): f64 {
  return max(f64x2.extract_lane(worst, 0), f64x2.extract_lane(worst, 1));
}

export abstract class Stepper {
  /** The solution has reached this time, and the next step is to have this size. */
  time: f64 = 0;
  step: f64 = 0;
  /** A state to work in, and the one that a step starts from. The method's further states follow. */
  trial: usize;
  state: usize;
  /** Whether stability, and not accuracy, has held the latest steps short. */
  isStiff: bool = false;
  /** The bytes from one state to the next. */
  protected stride: usize;
  protected cells: usize;
  protected runs: Runs;

  /** Its memory has so many states, and then so many more entries. */
  constructor(
    protected system: System,
    kind: Code,
    states: i32,
    further: i32 = 0,
  ) {
    const stride = system.length + 2;
    this.runs = new Runs(system.record, allocateVector(2) + 4, kind);
    this.cells = allocateVector(Cell.states + states * stride + further);
    this.trial = address(this.cells, Cell.states);
    this.state = address(this.trial, stride);
    this.stride = address(0, stride);
  }

  @inline protected stateAt(number: State): usize {
    return this.trial + <usize>number * this.stride;
  }

  /** Starts from `state`, with a step of at most `span`. Returns whether its rate is finite. */
  start(time: f64, span: f64): bool {
    const system = this.system;
    const rate = this.state + this.stride;
    this.time = time;
    this.isStiff = false;
    setEntry(this.cells, Cell.absolute, system.absolute);
    setEntry(this.cells, Cell.relative, system.relative);
    system.evaluate(time, this.state);
    system.rate(rate, this.state);
    const speed = this.norm(rate, this.state) * system.relative;
    this.step = min(span, this.begin() / speed);
    return isFinite(speed);
  }

  /** Forgets any earlier steps. Returns the share by which the first may change the state. */
  protected abstract begin(): f64;

  /** Tries a step that ends no later than `end`. Takes it if its scaled error is `allowed`, and says so. */
  abstract attempt(end: f64, allowed: f64): bool;

  /** Fills `trial` with the state at a time within the last step. */
  abstract interpolate(time: f64): void;

  /** The place in the table of the method's emitted function of this number, or 0. */
  @inline protected emitted(number: i32): u32 {
    return load<u32>(this.runs.code - 4 + ((<usize>number) << 2));
  }

  /** Runs such a function, which evaluates the user's so many times. */
  @inline protected run(emitted: u32, evaluations: f64): Outcome {
    const f = this.system.f;
    const outcome = <Outcome>f.tape.call(emitted, this.cells);
    if (outcome != Outcome.undone) Solving.work += evaluations * f.work;
    return outcome;
  }

  /** The error of two entries in units of what is allowed at these sizes. */
  @inline protected scaled(error: v128, size: v128): v128 {
    const system = this.system;
    const allowed = addProduct(f64x2.splat(system.absolute), f64x2.splat(system.relative), size);
    return f64x2.div(f64x2.abs(error), allowed);
  }

  /** The largest scaled entry of an error in `state`, or NaN. */
  protected norm(error: usize, state: usize): f64 {
    const end = address(0, this.system.length);
    let worst = f64x2.splat(0);
    for (let at: usize = 0; at < end; at += 16)
      worst = worse(worst, this.scaled(v128.load(error + at), f64x2.abs(v128.load(state + at))));
    return worstLane(worst);
  }
}
