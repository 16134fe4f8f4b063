// The paper's Euler scheme, of strong order 1. From the old x and v, with σ² = 2κ:
//
//   x' = x + h v + σ_l √h g₂        v' = v − h (∇U(x) + κ v) + σ √h g₁

import { Chain, Pair } from "../kernels/chain";
import { addProduct, addScaled, laneBytes, scale } from "../vector";
import { Integrator, RandomMove } from "./integrator";

export class Euler extends Integrator {
  private stepSize: f64 = 0;

  protected prepare(level: i32): void {
    this.stepSize = this.plan.stepSize(level);
    this.prepareMove(this.fine, level);
    this.prepareMove(this.coarse, level - 1);
    this.coarse.noise = this.coarseNoise;
  }

  private prepareMove(move: RandomMove, level: i32): void {
    const stepSize = this.plan.stepSize(level);
    move.velocityNoise = sqrt(2 * this.plan.friction * stepSize);
    move.positionNoise = NativeMath.scalbn(this.plan.positionNoise, -level) * sqrt(stepSize);
  }

  run(pair: Pair): void {
    let left = this.steps;
    do this.fineStep(pair);
    while (--left);
  }

  /** The coarse noise is (g_a + g_b)/√2 in every step, the last too: both stay on one path. */
  runTwoLevels(fine: Pair, coarse: Pair): void {
    const noise = this.coarseNoise;
    const size = <i32>(laneBytes(this.dimension) >> 2);
    let left = this.steps >> 1;
    do {
      this.fineStep(fine);
      scale(noise, Math.SQRT1_2, this.fine.noise, size);
      this.fineStep(fine);
      addScaled(noise, noise, Math.SQRT1_2, this.fine.noise, size);
      this.step(coarse, this.coarse, 2 * this.stepSize, 0.5 * this.fineClip);
    } while (--left);
  }

  @inline private fineStep(pair: Pair): void {
    this.fine.noise = this.noise.next();
    this.step(pair, this.fine, this.stepSize, this.fineClip);
  }

  private step(pair: Pair, move: RandomMove, stepSize: f64, clip: f64): void {
    this.update(pair.leader, move, stepSize, this.evaluate(pair.leader, clip));
    if (pair.apart) this.update(pair.follower, move, stepSize, this.evaluate(pair.follower, clip));
  }

  private update(chain: Chain, move: RandomMove, stepSize: f64, clipFactor: f64): void {
    const drift = f64x2.splat(stepSize);
    const decay = f64x2.splat(1 - stepSize * this.plan.friction);
    const kick = f64x2.splat(-stepSize * clipFactor);
    const velocityNoise = f64x2.splat(move.velocityNoise);
    const positionNoise = f64x2.splat(move.positionNoise);
    const position = chain.position;
    const velocity = chain.velocity;
    const gradient = this.gradient;
    const end = laneBytes(this.dimension);
    const first = move.noise;
    const second = first + end;
    let at: usize = 0;
    do {
      const old = v128.load(velocity + at);
      const x = addProduct(v128.load(position + at), drift, old);
      const v = addProduct(f64x2.mul(decay, old), kick, v128.load(gradient + at));
      v128.store(position + at, addProduct(x, positionNoise, v128.load(second + at)));
      v128.store(velocity + at, addProduct(v, velocityNoise, v128.load(first + at)));
      at += 16;
    } while (at < end);
  }
}
