// A density that the host computes, such as one written in JavaScript.

import { Fault, Status } from "../fault";
import { gradLogDensity, logDensity } from "../host";
import { RecordReader } from "../record";
import { allocateVector, clear, dot, firstNonFinite, scale } from "../vector";
import { Bounds } from "./bounds";
import { Model } from "./model";

/** The host always gets the same two buffers, and is never called at a point that is not finite. */
export class HostModel extends Model {
  private bounds: Bounds;
  private point: usize;
  private slope: usize;

  constructor(
    dimension: i32,
    data: RecordReader,
    private fault: Fault,
  ) {
    super(dimension);
    this.bounds = new Bounds(data.field(), data.field());
    this.point = allocateVector(dimension);
    this.slope = allocateVector(dimension);
  }

  constrain(x: usize): usize {
    scale(this.point, 1, x, this.dimension);
    this.bounds.constrain(this.point);
    return this.point;
  }

  private moveTo(x: usize): bool {
    const point = this.constrain(x);
    if (!isFinite(dot(point, point, this.dimension))) this.fault.raise(Status.Diverged);
    return !this.fault.raised;
  }

  gradient(out: usize, x: usize): void {
    if (!this.moveTo(x)) return;
    const slope = this.slope;
    const dimension = this.dimension;
    clear(slope, dimension);
    gradLogDensity(this.point, slope);
    if (!isFinite(dot(slope, slope, dimension))) {
      const index = firstNonFinite(slope, dimension);
      if (index >= 0) this.fault.raiseAt(Status.BadGradient, index, this.point);
    }
    this.bounds.pullBack(slope, this.point);
    scale(out, -1, slope, dimension);
  }

  /** A log density of −Infinity is a legal zero; NaN and +Infinity are faults. */
  potential(x: usize): f64 {
    if (!this.moveTo(x)) return NaN;
    const value = logDensity(this.point);
    if (!(value < Infinity)) this.fault.raiseAt(Status.BadLogDensity, 0, this.point);
    this.latestPotential = -value - this.bounds.logJacobian(x);
    return this.latestPotential;
  }
}
