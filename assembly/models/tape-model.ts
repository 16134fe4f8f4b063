// A density given as tapes, such as a compiled Stan program.
//
// The first gives ∇U and a count of failures for each of the program's constraints, then stops, and
// then gives U. The second gives the user's values. A third may follow, for rescaled.ts. If the
// second has a fifth size, a generator gives the values in its place, and lies so many fields after it.

import { Fault, Status } from "../fault";
import { RecordReader } from "../record";
import { Generator } from "../tape/generator";
import { Tape } from "../tape/tape";
import { allocateVector, entry, firstNonFinite, scale, squaredNorm } from "../vector";
import { Model } from "./model";

/** A probe may lie far outside the mass, where a loop that waits for a rare draw would not end. */
const PROBE_SHARE = 1e-3;

export class TapeModel extends Model {
  private density: Tape;
  private values: Tape;
  private userPoint: usize;
  private mapRecord: usize;
  private map: Tape | null = null;
  private generator: Generator | null = null;
  /** The key of the values' random draws, which is 0 for a probe, and why the latest values failed, or −1. */
  key: f64 = 0;
  cause: i32 = -1;

  constructor(
    dimension: i32,
    data: RecordReader,
    private fault: Fault,
  ) {
    super(dimension);
    this.density = new Tape(data);
    const sizes = new RecordReader(data.next).field();
    this.values = new Tape(data);
    this.mapRecord = data.next;
    this.userSize = this.values.resultCount;
    this.userPoint = allocateVector(this.userSize);
    fault.setPointSize(this.userSize);
    if (sizes.length > 4) {
      for (let i = 0; i < <i32>sizes.at(4); i++) data.field();
      this.generator = new Generator(data);
    }
  }

  @inline get isRandom(): bool {
    return this.generator != null;
  }

  constrain(x: usize): usize {
    const generator = this.generator;
    if (generator) {
      this.cause = generator.run(x, this.key, this.key == 0 ? PROBE_SHARE : 1);
      return generator.values;
    }
    scale(this.values.inputs, 1, x, this.dimension);
    this.values.start();
    this.values.takeResults(this.userPoint, 0, this.userSize);
    return this.userPoint;
  }

  rescaling(): Tape {
    if (!this.map) this.map = new Tape(new RecordReader(this.mapRecord));
    return this.map!;
  }

  private start(x: usize): usize {
    scale(this.density.inputs, 1, x, this.dimension);
    return this.density.start();
  }

  /** At the latest point. */
  brokenConstraints(): f64 {
    const density = this.density;
    let count = 0.0;
    for (let i = this.dimension; i < density.resultCount - 1; i++)
      count += entry(density.results, i);
    return count;
  }

  /** The number of the first constraint that failed, or −1. */
  private wallHit(): i32 {
    const density = this.density;
    for (let i = this.dimension; i < density.resultCount - 1; i++) {
      if (entry(density.results, i) != 0) return i - this.dimension;
    }
    return -1;
  }

  private takeGradient(out: usize, x: usize): void {
    const dimension = this.dimension;
    this.density.takeResults(out, 0, dimension);
    const wall = this.wallHit();
    if ((wall < 0 && isFinite(squaredNorm(out, dimension))) || this.fault.raised) return;
    const index = firstNonFinite(out, dimension);
    this.key = 0;
    if (!isFinite(squaredNorm(x, dimension))) this.fault.raise(Status.Diverged);
    else if (wall >= 0) this.fault.raiseAt(Status.Wall, wall, this.constrain(x));
    else if (index >= 0) this.fault.raiseAt(Status.BadGradient, index, this.constrain(x));
  }

  gradient(out: usize, x: usize): void {
    this.start(x);
    this.takeGradient(out, x);
  }

  /** As in Stan, the density is zero where its logarithm is not a finite number. */
  potential(x: usize): f64 {
    const rest = this.start(x);
    if (this.wallHit() >= 0) return Infinity;
    this.density.resume(rest);
    const potential = entry(this.density.results, this.density.resultCount - 1);
    this.latestPotential = potential;
    return isFinite(potential) ? potential : Infinity;
  }

  potentialAndGradient(out: usize, x: usize): f64 {
    const potential = this.potential(x);
    if (potential < Infinity) this.takeGradient(out, x);
    return potential;
  }
}
