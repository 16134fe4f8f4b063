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
  /** Whether it is at the base level, where a rough gradient may serve. */
  isRough: bool = false;
  level: i32 = 0;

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
