// What the methods for differential equations share: the walk through the output times, and the
// measure of a step's error, which covers the slopes as well as the values.
//
// The operands are the relative and absolute tolerances, the most steps between two outputs, the
// initial time and state, the output times, and θ. The record is a field of sizes, each initial
// value's place in a row or 0, and a system.

import { Field, RecordReader } from "../../record";
import { addProduct, address, allocateVector, clear, copy, entry, setEntry } from "../../vector";
import { Solver, Solving } from "../solver";
import { System } from "./system";

/** In the order of src/stan/solvers/ode.ts. The function's own constraints follow. */
const enum Cause {
  NotFinite,
  TooManySteps,
  BlowsUp,
  Constraint,
}

/** Rounding would swamp an error estimate that had to be smaller. */
const LEAST_TOLERANCE = 2e-14;
const BITS_OF_ONE: i64 = 0x3ff0000000000000;

/** x to a power between −1 and 1, within 7%, by taking a double's bits for its logarithm. */
export function roughPower(x: f64, power: f64): f64 {
  return reinterpret<f64>(<i64>(power * <f64>(reinterpret<i64>(x) - BITS_OF_ONE)) + BITS_OF_ONE);
}

export abstract class Stepper extends Solver {
  protected system: System;
  /** The solution has reached this time, and the next step is to have this size. */
  protected time: f64 = 0;
  protected step: f64 = 0;
  protected relative: f64 = 0;
  protected absolute: f64 = 0;
  /** The state at `time`, and one to work in. Room for the method's further states follows the first. */
  protected state: usize;
  protected trial: usize;
  /** The bytes from one of those to the next. */
  protected stride: usize;
  private timeCount: i32;
  private mostSteps: f64;
  /** The place in a row of the slope by the initial time, or 0. */
  private startPlace: i32;
  /** Whether each value's slopes end with that by its own time. */
  private hasTimeSlopes: bool;
  private places: Field;

  constructor(record: RecordReader, further: i32) {
    super();
    const sizes = record.field();
    const places = record.field();
    const system = new System(record);
    const stride = system.length + 2;
    this.places = places;
    this.system = system;
    this.trial = allocateVector((further + 2) * stride);
    this.state = address(this.trial, stride);
    this.stride = address(0, stride);
    this.timeCount = <i32>sizes.at(0);
    this.mostSteps = sizes.at(1);
    this.startPlace = <i32>sizes.at(2);
    this.hasTimeSlopes = sizes.at(3) != 0;
  }

  /** Chooses the first step, of at most `span`. The state's rate follows the state, and `speed` is its relative size. */
  protected abstract begin(span: f64, speed: f64): void;

  /** Tries a step that ends no later than `end`. Returns whether it is taken. */
  protected abstract attempt(end: f64): bool;

  /** Fills `trial` with the state at a time within the last step. */
  protected abstract interpolate(time: f64): void;

  /** The error of two entries in units of what is allowed at these sizes. */
  @inline protected scaled(error: v128, size: v128): v128 {
    const allowed = addProduct(f64x2.splat(this.absolute), f64x2.splat(this.relative), size);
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

  solve(out: usize, operands: usize): i32 {
    const system = this.system;
    const size = system.size;
    const times = address(operands, 4 + size);
    const theta = address(times, this.timeCount);
    for (let at = address(operands, 3); at < theta; at += 8)
      if (!isFinite(load<f64>(at))) return Cause.NotFinite;
    const given = entry(operands, 0);
    this.relative = max(given * Solving.tightening, LEAST_TOLERANCE);
    const factor = min(1, this.relative / given);
    this.absolute = entry(operands, 1) * factor;
    // A tighter tolerance needs more steps, and should not fail where the program's own would not.
    const allowance = roughPower(factor, -0.25);
    copy(address(system.f.inputs, 1 + size), theta, system.f.inputCount - 1 - size);
    this.start(entry(operands, 3), address(operands, 4));
    if (system.violated >= 0) return Cause.Constraint + system.violated;
    const speed = this.norm(this.state + this.stride, this.state) * this.relative;
    if (!isFinite(speed)) return Cause.BlowsUp;
    this.begin(entry(times, 0) - this.time, speed);

    const end = load<f64>(theta - 8);
    let left = allowance * this.mostSteps;
    let slopes = address(out, size * this.timeCount);
    for (let at = times; at < theta; at += 8, out = address(out, size)) {
      const time = load<f64>(at);
      let steps = allowance * entry(operands, 2);
      while (this.time < min(time, end)) {
        if (steps <= 0 || --left < 0) return Cause.TooManySteps;
        system.violated = -1;
        if (this.attempt(end)) steps--;
        if (this.time < end && !(this.time + this.step / 4 > this.time && this.step > 1e-300))
          return system.violated < 0 ? Cause.BlowsUp : Cause.Constraint + system.violated;
      }
      this.interpolate(time);
      slopes = this.report(out, slopes, time);
    }
    return -1;
  }

  /** Sets the initial state, and its rate after it. */
  private start(time: f64, values: usize): void {
    const system = this.system;
    const state = this.state;
    const width = system.width;
    this.time = time;
    system.violated = -1;
    clear(state, system.length);
    for (let i = 0; i < system.size; i++) {
      setEntry(state, i * width + <i32>this.places.at(i), 1);
      setEntry(state, i * width, entry(values, i));
    }
    system.evaluate(time, state);
    for (let i = 0; this.startPlace && i < system.size; i++)
      setEntry(state, i * width + this.startPlace, -entry(system.f.values, i));
    system.rate(state + this.stride, state);
  }

  /** Writes out `trial`, and returns where the next slopes go. */
  private report(values: usize, slopes: usize, time: f64): usize {
    const system = this.system;
    if (this.hasTimeSlopes) system.evaluate(time, this.trial);
    for (let i = 0; i < system.size; i++) {
      const row = address(this.trial, i * system.width);
      setEntry(values, i, load<f64>(row));
      for (let j = 1; j <= system.slopeCount; j++, slopes += 8) store<f64>(slopes, entry(row, j));
      if (!this.hasTimeSlopes) continue;
      store<f64>(slopes, entry(system.f.values, i));
      slopes += 8;
    }
    return slopes;
  }
}

/** The larger of two errors in each lane. One that is NaN stays. */
export function worse(worst: v128, error: v128): v128 {
  return f64x2.add(f64x2.pmax(worst, error), f64x2.sub(error, error));
}

export function worstLane(worst: v128): f64 {
  return max(f64x2.extract_lane(worst, 0), f64x2.extract_lane(worst, 1));
}
