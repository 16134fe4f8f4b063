// A stretch of a no-U-turn trajectory: what the turning criterion needs of it, and its candidate.

import { Phase } from "../integrators/leapfrog";
import { addProduct, allocateVector, laneBytes, laneSum } from "../vector";

export class Subtree {
  /** The velocities at its two ends, in the order in which they were reached, and ρ, the sum of all. */
  first: usize;
  last: usize;
  private sum: usize;
  /** The log of Σ exp(−H) over its states, and one of them drawn in proportion to that. */
  logWeight: f64 = 0;
  candidate: Phase;

  constructor(private dimension: i32) {
    this.first = allocateVector(dimension);
    this.last = allocateVector(dimension);
    this.sum = allocateVector(dimension);
    this.candidate = new Phase(dimension);
  }

  /** Makes it a single state. */
  plant(phase: Phase): void {
    const candidate = this.candidate;
    const end = laneBytes(this.dimension);
    let at: usize = 0;
    do {
      const velocity = v128.load(phase.velocity + at);
      v128.store(this.first + at, velocity);
      v128.store(this.last + at, velocity);
      v128.store(this.sum + at, velocity);
      v128.store(candidate.position + at, v128.load(phase.position + at));
      v128.store(candidate.gradient + at, v128.load(phase.gradient + at));
      at += 16;
    } while (at < end);
    candidate.potential = phase.potential;
    candidate.ownPotential = phase.ownPotential;
    candidate.energy = phase.energy;
    this.logWeight = -phase.energy;
  }

  reverse(): void {
    const first = this.first;
    this.first = this.last;
    this.last = first;
  }

  /**
   * Takes in the subtree that follows it, which is used up. That one's candidate wins in proportion to
   * its weight, or if it is `favoured` with the ratio of the two weights.
   */
  absorb(next: Subtree, uniform: f64, favoured: bool): void {
    const gap = next.logWeight - this.logWeight;
    const ratio = Math.exp(-abs(gap));
    const odds = gap > 0 ? 1 : ratio;
    const chance = favoured ? odds : odds / (1 + ratio);
    if (uniform < chance) {
      const candidate = this.candidate;
      this.candidate = next.candidate;
      next.candidate = candidate;
    }
    this.logWeight = max(this.logWeight, next.logWeight) + Math.log1p(ratio);
    const last = this.last;
    this.last = next.last;
    next.last = last;
    const end = laneBytes(this.dimension);
    let at: usize = 0;
    do {
      v128.store(this.sum + at, f64x2.add(v128.load(this.sum + at), v128.load(next.sum + at)));
      at += 16;
    } while (at < end);
  }

  /**
   * Whether it and the next make a U-turn: as a whole, or either with one state of the other. Those
   * two checks catch an orbit that closes just at the joint.
   */
  turnsWith(next: Subtree): bool {
    return (
      this.turns(this.sum, next.sum, this.first, next.last) ||
      this.turns(this.sum, next.first, this.first, next.first) ||
      this.turns(this.last, next.sum, this.last, next.last)
    );
  }

  /** Whether ρ = a + b points against the velocity at either end. */
  private turns(a: usize, b: usize, first: usize, last: usize): bool {
    const end = laneBytes(this.dimension);
    let alongFirst = f64x2.splat(0);
    let alongLast = alongFirst;
    let at: usize = 0;
    do {
      const sum = f64x2.add(v128.load(a + at), v128.load(b + at));
      alongFirst = addProduct(alongFirst, sum, v128.load(first + at));
      alongLast = addProduct(alongLast, sum, v128.load(last + at));
      at += 16;
    } while (at < end);
    return !(laneSum(alongFirst) > 0 && laneSum(alongLast) > 0);
  }
}
