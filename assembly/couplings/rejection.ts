// The rejection-sampling maximal coupling (Thorisson) of two Gaussians with one covariance.
//
// Its meeting test is the reflection coupling's. It differs in what follows a failure: the
// follower draws afresh from the part of its law that the leader's does not cover.

import { Noise } from "../random/noise";
import { copy, dot } from "../vector";
import { meets } from "./reflection";

export class RejectionCoupling {
  constructor(
    private dimension: i32,
    private noise: Noise,
  ) {}

  /** Draws the follower's noise, given the whitened gap from its mean to the leader's. */
  drawResidual(out: usize, gap: usize, squaredGap: f64): void {
    let covered: bool;
    do {
      copy(out, this.noise.next(), this.dimension);
      const along = -dot(gap, out, this.dimension);
      covered = meets(along, squaredGap, Math.log(this.noise.stream.uniform()));
    } while (covered);
  }
}
