// The state of a chain, and of a coupled pair.

import { allocate, view } from "./memory.js";

export class Chain {
  readonly x: number;
  readonly v: number;
  /** ∇U is `gain` times this vector, which saves the double well a pass. */
  readonly gradient: number;
  gain = 1;
  /** The position and the gradient as arrays. */
  readonly xView: Float64Array;
  readonly gradientView: Float64Array;
  /** |∇U − s x|², for the clip. */
  squaredForce = NaN;
  /** |x|² if the last move left it, or else NaN. */
  squaredNorm = NaN;
  hasGradient = false;
  hasMoved = false;
  isRough = false;
  clip = Infinity;

  constructor(dimension: number) {
    this.x = allocate(dimension);
    this.v = allocate(dimension);
    this.gradient = allocate(dimension);
    this.xView = view(this.x, dimension);
    this.gradientView = view(this.gradient, dimension);
  }

  /** The factor, at most 1, that brings the force down to the clip. */
  clipFactor(): number {
    const { squaredForce, clip } = this;
    return squaredForce > clip * clip ? clip / Math.sqrt(squaredForce) : 1;
  }
}

export class Pair {
  readonly leader: Chain;
  readonly follower: Chain;
  apart = false;

  constructor(dimension: number) {
    this.leader = new Chain(dimension);
    this.follower = new Chain(dimension);
  }
}
