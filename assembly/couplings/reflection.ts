// The reflection maximal coupling of two Gaussians with one covariance.
//
// With z the whitened difference of their means and g the leader's noise, they meet with
// probability 2Φ(−|z|/2), the most that any coupling allows. Otherwise the follower takes g
// reflected in the plane normal to z.

import { RandomMove } from "../integrators/integrator";
import { Pair } from "../kernels/chain";
import { addProduct, laneBytes, laneSum } from "../vector";

/** The meeting test, from z·g and |z|². */
export function meets(along: f64, squaredGap: f64, logUniform: f64): bool {
  return logUniform <= -along - 0.5 * squaredGap;
}

/** The reflected noise is g plus this times z. */
export function reflectionFactor(along: f64, squaredGap: f64): f64 {
  return (-2 * along) / squaredGap;
}

/** follower += factor (leader − follower) */
function moveAlongGap(follower: usize, leader: usize, factor: f64, end: usize): void {
  const factors = f64x2.splat(factor);
  let at: usize = 0;
  do {
    const own = v128.load(follower + at);
    v128.store(follower + at, addProduct(own, factors, f64x2.sub(v128.load(leader + at), own)));
    at += 16;
  } while (at < end);
}

/**
 * Recouples a move that both chains have just made on the same noise. The gap between them is
 * still the gap between their means, and reflecting the noise only rescales that gap.
 */
export function reflectLastMove(pair: Pair, move: RandomMove, logUniform: f64, size: i32): void {
  const leader = pair.leader;
  const follower = pair.follower;
  const end = laneBytes(size);
  const perVelocity = f64x2.splat(1 / move.velocityNoise);
  const perPosition = f64x2.splat(1 / move.positionNoise);
  const cross = f64x2.splat(-move.crossNoise);
  const noise = move.noise;
  let alongLanes = f64x2.splat(0);
  let squaredLanes = alongLanes;
  let at: usize = 0;
  do {
    const velocityGap = f64x2.sub(
      v128.load(leader.velocity + at),
      v128.load(follower.velocity + at),
    );
    const positionGap = f64x2.sub(
      v128.load(leader.position + at),
      v128.load(follower.position + at),
    );
    const first = f64x2.mul(velocityGap, perVelocity);
    const second = f64x2.mul(addProduct(positionGap, cross, first), perPosition);
    const along = f64x2.mul(first, v128.load(noise + at));
    alongLanes = f64x2.add(alongLanes, addProduct(along, second, v128.load(noise + end + at)));
    squaredLanes = f64x2.add(squaredLanes, addProduct(f64x2.mul(first, first), second, second));
    at += 16;
  } while (at < end);

  const along = laneSum(alongLanes);
  const squaredGap = laneSum(squaredLanes);
  if (meets(along, squaredGap, logUniform)) {
    pair.apart = false;
  } else {
    const factor = reflectionFactor(along, squaredGap);
    moveAlongGap(follower.position, leader.position, factor, end);
    moveAlongGap(follower.velocity, leader.velocity, factor, end);
  }
}
