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

/** follower += factor (leader − follower), in one pair of lanes. */
function moveAlongGap(follower: usize, leader: usize, factors: v128): void {
  const own = v128.load(follower);
  v128.store(follower, addProduct(own, factors, f64x2.sub(v128.load(leader), own)));
}

/**
 * Recouples a move that both chains have just made on the same noise. The gap between them is
 * still the gap between their means, and reflecting the noise only rescales that gap.
 */
export function reflectLastMove(pair: Pair, move: RandomMove, logUniform: f64, size: i32): void {
  const x = pair.leader.position;
  const v = pair.leader.velocity;
  const otherX = pair.follower.position;
  const otherV = pair.follower.velocity;
  const end = laneBytes(size);
  const perVelocity = f64x2.splat(1 / move.velocityNoise);
  const perPosition = f64x2.splat(1 / move.positionNoise);
  const cross = f64x2.splat(-move.crossNoise);
  const noise = move.noise;
  let alongLanes = f64x2.splat(0);
  let squaredLanes = alongLanes;
  let at: usize = 0;
  do {
    const velocityGap = f64x2.sub(v128.load(v + at), v128.load(otherV + at));
    const positionGap = f64x2.sub(v128.load(x + at), v128.load(otherX + at));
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
    const factors = f64x2.splat(reflectionFactor(along, squaredGap));
    at = 0;
    do {
      moveAlongGap(otherX + at, x + at, factors);
      moveAlongGap(otherV + at, v + at, factors);
      at += 16;
    } while (at < end);
  }
}
