// A stretch of a no-U-turn trajectory: what the turning criterion needs of it, and its candidate.

import { Phase } from "../integrators/leapfrog";
import { addProduct, allocateVector, laneBytes, laneSum, scale } from "../vector";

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
    const dimension = this.dimension;
    scale(this.first, 1, phase.velocity, dimension);
    scale(this.last, 1, phase.velocity, dimension);
    scale(this.sum, 1, phase.velocity, dimension);
    scale(candidate.position, 1, phase.position, dimension);
    scale(candidate.gradient, 1, phase.gradient, dimension);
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
   * Takes in the subtree that follows it, which is used up, once `join` has added its velocities. That one's candidate wins in proportion to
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
  }

  /**
   * Adds the next one's ρ, and says whether the two make a U-turn: as a whole, or either with one state
   * of the other. Those two checks catch an orbit that closes just at the joint.
   */
  join(next: Subtree): bool {
    const end = laneBytes(this.dimension);
    const sum = this.sum;
    const first = this.first;
    const last = this.last;
    const nextSum = next.sum;
    const nextFirst = next.first;
    const nextLast = next.last;
    // Each of the three stretches has its ρ along the velocities at its two ends.
    let wholeAtFirst = f64x2.splat(0);
    let wholeAtLast = wholeAtFirst;
    let earlyAtFirst = wholeAtFirst;
    let earlyAtLast = wholeAtFirst;
    let lateAtFirst = wholeAtFirst;
    let lateAtLast = wholeAtFirst;
    for (let at: usize = 0; at < end; at += 16) {
      const own = v128.load(sum + at);
      const other = v128.load(nextSum + at);
      const start = v128.load(first + at);
      const before = v128.load(last + at);
      const after = v128.load(nextFirst + at);
      const finish = v128.load(nextLast + at);
      const whole = f64x2.add(own, other);
      const early = f64x2.add(own, after);
      const late = f64x2.add(before, other);
      wholeAtFirst = addProduct(wholeAtFirst, whole, start);
      wholeAtLast = addProduct(wholeAtLast, whole, finish);
      earlyAtFirst = addProduct(earlyAtFirst, early, start);
      earlyAtLast = addProduct(earlyAtLast, early, after);
      lateAtFirst = addProduct(lateAtFirst, late, before);
      lateAtLast = addProduct(lateAtLast, late, finish);
      v128.store(sum + at, whole);
    }
    return (
      turns(wholeAtFirst, wholeAtLast) ||
      turns(earlyAtFirst, earlyAtLast) ||
      turns(lateAtFirst, lateAtLast)
    );
  }
}

/** Whether a ρ points against the velocity at either end, from the lanes of those two products. */
function turns(atFirst: v128, atLast: v128): bool {
  return !(laneSum(atFirst) > 0 && laneSum(atLast) > 0);
}
