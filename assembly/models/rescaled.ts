// A model seen through a change of variables x(u) that is itself a tape, such as the one that
// rescales the groups of a hierarchy. src/stan/hierarchy writes it.
//
// The tape's inputs are u, then ∇U in x, each padded to whole lanes, and then the plan's numbers.
// Its results come in four parts: x; the gradient in u; the log Jacobian; and what the pilot reads.

import { Field } from "../record";
import { Tape } from "../tape/tape";
import { address, allocateVector, copy, entry, isSame, laneBytes, scale } from "../vector";
import { Model } from "./model";

export class Rescaled extends Model {
  private point: usize;
  private slope: usize;
  /** The u whose image `point` is. Values are often asked for where the gradient was just taken. */
  private latest: usize;

  constructor(
    private inner: Model,
    private map: Tape,
    numbers: Field,
  ) {
    super(inner.dimension);
    this.userSize = inner.userSize;
    this.point = allocateVector(inner.dimension);
    this.slope = allocateVector(inner.dimension);
    this.latest = allocateVector(inner.dimension);
    store<f64>(this.latest, NaN);
    copy(map.inputs + 2 * laneBytes(inner.dimension), numbers.values, numbers.length);
  }

  /** Fills `point`, and returns the rest of the tape. */
  private moveTo(u: usize): usize {
    scale(this.map.inputs, 1, u, this.dimension);
    scale(this.latest, 1, u, this.dimension);
    const rest = this.map.start();
    this.map.takeResults(this.point, 0, this.dimension);
    return rest;
  }

  private pullBack(out: usize, code: usize): usize {
    scale(this.map.inputs + laneBytes(this.dimension), 1, this.slope, this.dimension);
    const rest = this.map.resume(code);
    this.map.takeResults(out, this.dimension, this.dimension);
    return rest;
  }

  private lessJacobian(potential: f64, code: usize): f64 {
    this.map.resume(code);
    const total = potential - entry(this.map.results, 2 * this.dimension);
    return isFinite(total) ? total : Infinity;
  }

  gradient(out: usize, u: usize): void {
    const rest = this.moveTo(u);
    this.inner.gradient(this.slope, this.point);
    this.pullBack(out, rest);
  }

  potential(u: usize): f64 {
    const rest = this.moveTo(u);
    return this.lessJacobian(this.inner.potential(this.point), this.map.resume(rest));
  }

  potentialAndGradient(out: usize, u: usize): f64 {
    const rest = this.moveTo(u);
    const potential = this.inner.potentialAndGradient(this.slope, this.point);
    return potential < Infinity
      ? this.lessJacobian(potential, this.pullBack(out, rest))
      : potential;
  }

  /** The last part of the results. */
  describe(u: usize): usize {
    this.map.resume(this.map.resume(this.map.resume(this.moveTo(u))));
    return address(this.map.results, 2 * this.dimension + 1);
  }

  original(u: usize): usize {
    if (!isSame(u, this.latest, this.dimension)) this.moveTo(u);
    return this.point;
  }

  constrain(u: usize): usize {
    return this.inner.constrain(this.original(u));
  }
}
