// The state of one Markov chain, and of a coupled pair.

import { allocateVector, copy } from "../vector";

export class Chain {
  position: usize;
  /** The velocity of a Langevin chain. */
  velocity: usize;
  /** ∇U and U at the position, which a Metropolis chain keeps. */
  gradient: usize;
  potential: f64 = 0;
  /** Whether a Langevin chain's `gradient` is that at its position, and whether it has had a kick. */
  hasGradient: bool = false;
  hasMoved: bool = false;
  /** Whether its level takes a rough gradient. */
  isRough: bool = false;
  /** The clip of its level, and the factor by which that shrinks the force that `gradient` gives. */
  clip: f64 = Infinity;
  clipFactor: f64 = 1;

  constructor(private dimension: i32) {
    this.position = allocateVector(dimension);
    this.velocity = allocateVector(dimension);
    this.gradient = allocateVector(dimension);
  }

  copyFrom(other: Chain): void {
    copy(this.position, other.position, this.dimension);
    copy(this.velocity, other.velocity, this.dimension);
    copy(this.gradient, other.gradient, this.dimension);
    this.potential = other.potential;
    this.hasGradient = false;
    this.hasMoved = other.hasMoved;
  }
}

export class Pair {
  /** U and Ũ */
  leader: Chain;
  follower: Chain;
  /** Whether the follower moves: from the end of the lag until a coupling reports a meeting. */
  apart: bool = false;

  constructor(dimension: i32) {
    this.leader = new Chain(dimension);
    this.follower = new Chain(dimension);
  }
}
