// An initial value problem: the walk through its output times. An explicit method that finds the
// equations stiff hands over to the implicit one.
//
// The operands are the relative and absolute tolerances, the most steps between two outputs, the
// initial time and state, the output times, and θ. The record is a field of sizes, each initial
// value's place in a row or 0, and a system.

import { Field, RecordReader } from "../../record";
import { address, clear, copy, entry, setEntry } from "../../vector";
import { Solver, Solving } from "../solver";
import { BackwardDifferences } from "./backward-differences";
import { RungeKutta } from "./runge-kutta";
import { roughPower, Stepper } from "./stepper";
import { System } from "./system";

/** In the order of src/stan/solvers/ode.ts. The function's own constraints follow. */
const enum Cause {
  NotFinite,
  TooManySteps,
  BlowsUp,
  Constraint,
}

/** Rounding would swamp an error estimate that had to be smaller. */
const LEAST_TOLERANCE = 5e-14;
/** The shortest step is eight roundings of the time: this share of the power of two below it. */
const SHORTEST_STEP = 8 * f64.EPSILON;
const EXPONENT_BITS: i64 = 0x7ff0000000000000;
/** Such a step may have this relative error. That takes it across a jump in the function, but not a pole. */
const JUMP_TOLERANCE = 1e-5;
/** With more equations than this, the implicit method's matrix may cost more than it saves. */
const MOST_HANDED_OVER = 100;

export class Ode extends Solver {
  private system: System;
  private first: Stepper;
  private implicit: Stepper | null;
  private timeCount: i32;
  private mostSteps: f64;
  /** The place in a row of the slope by the initial time, or 0. */
  private startPlace: i32;
  /** Whether each value's slopes end with that by its own time. */
  private hasTimeSlopes: bool;
  private places: Field;

  constructor(record: RecordReader, isStiff: bool) {
    super();
    const sizes = record.field();
    const places = record.field();
    const system = new System(record);
    let implicit: Stepper | null = null;
    if (isStiff || system.size <= MOST_HANDED_OVER) implicit = new BackwardDifferences(system);
    this.first = isStiff ? changetype<Stepper>(implicit) : new RungeKutta(system);
    this.implicit = implicit;
    this.places = places;
    this.system = system;
    this.timeCount = <i32>sizes.at(0);
    this.mostSteps = sizes.at(1);
    this.startPlace = <i32>sizes.at(2);
    this.hasTimeSlopes = sizes.at(3) != 0;
  }

  solve(out: usize, operands: usize): i32 {
    const system = this.system;
    const size = system.size;
    const times = address(operands, 4 + size);
    const theta = address(times, this.timeCount);
    for (let at = address(operands, 3); at < theta; at += 8)
      if (!isFinite(load<f64>(at))) return Cause.NotFinite;
    const tightening = Solving.tightening;
    system.relative = max(tightening * entry(operands, 0), LEAST_TOLERANCE);
    system.absolute = tightening * entry(operands, 1);
    // A tighter tolerance needs more steps, and should not fail where the program's own would not.
    const allowance = roughPower(tightening, -0.2);
    copy(address(system.f.inputs, 1 + size), theta, system.f.inputCount - 1 - size);
    let stepper = this.first;
    const start = entry(operands, 3);
    this.fill(stepper.state, start, address(operands, 4));
    if (!stepper.start(start, entry(times, 0) - start) || system.violated >= 0) return this.cause();

    const end = load<f64>(theta - 8);
    let left = allowance * this.mostSteps;
    let slopes = address(out, size * this.timeCount);
    for (let at = times; at < theta; at += 8, out = address(out, size)) {
      const time = load<f64>(at);
      let steps = allowance * entry(operands, 2);
      while (stepper.time < min(time, end)) {
        if (steps <= 0 || --left < 0) return Cause.TooManySteps;
        if (stepper.isStiff && this.implicit) stepper = this.handOver(stepper);
        const power = reinterpret<f64>(reinterpret<i64>(stepper.time) & EXPONENT_BITS);
        const shortest = max(SHORTEST_STEP * power, 1e-300);
        const isShortest = !(stepper.step > shortest);
        if (isShortest) stepper.step = shortest;
        const allowed = isShortest ? max(1, JUMP_TOLERANCE / system.relative) : 1;
        system.violated = -1;
        if (stepper.attempt(end, allowed)) steps--;
        else if (isShortest) return this.cause();
      }
      stepper.interpolate(time);
      slopes = this.report(out, slopes, time, stepper.trial);
    }
    return -1;
  }

  /** Why no step can be taken. */
  private cause(): i32 {
    return this.system.violated < 0 ? Cause.BlowsUp : Cause.Constraint + this.system.violated;
  }

  private fill(state: usize, time: f64, values: usize): void {
    const system = this.system;
    const width = system.width;
    system.violated = -1;
    clear(state, system.length);
    for (let i = 0; i < system.size; i++) {
      setEntry(state, i * width + <i32>this.places.at(i), 1);
      setEntry(state, i * width, entry(values, i));
    }
    if (!this.startPlace) return;
    system.evaluate(time, state);
    for (let i = 0; i < system.size; i++)
      setEntry(state, i * width + this.startPlace, -entry(system.f.values, i));
  }

  private handOver(explicit: Stepper): Stepper {
    const implicit = changetype<Stepper>(this.implicit);
    explicit.interpolate(explicit.time);
    copy(implicit.state, explicit.trial, this.system.length);
    implicit.start(explicit.time, explicit.step);
    return implicit;
  }

  /** Writes out a state, and returns where the next slopes go. */
  private report(values: usize, slopes: usize, time: f64, state: usize): usize {
    const system = this.system;
    if (this.hasTimeSlopes) system.evaluate(time, state);
    for (let i = 0; i < system.size; i++) {
      const row = address(state, i * system.width);
      setEntry(values, i, load<f64>(row));
      for (let j = 1; j <= system.slopeCount; j++, slopes += 8) store<f64>(slopes, entry(row, j));
      if (!this.hasTimeSlopes) continue;
      store<f64>(slopes, entry(system.f.values, i));
      slopes += 8;
    }
    return slopes;
  }
}
