// What the Langevin kernel needs of a discretisation: blocks on shared noise, at one level or two.

import { Chain, Pair } from "../kernels/chain";
import { Target } from "../models/target";
import { Plan } from "../plan";
import { Noise } from "../random/noise";
import { allocateVector, clipFactor } from "../vector";

/**
 * The random part of a move. With the standard normals (g₁, g₂) at `noise`, it adds
 * velocityNoise g₁ to v, and crossNoise g₁ + positionNoise g₂ to x.
 */
export class RandomMove {
  velocityNoise: f64 = 0;
  crossNoise: f64 = 0;
  positionNoise: f64 = 0;
  noise: usize = 0;
}

export abstract class Integrator {
  /** The last move of the latest block at each level, which the coupling revisits. */
  fine: RandomMove = new RandomMove();
  coarse: RandomMove = new RandomMove();
  fineClip: f64 = 0;
  protected dimension: i32;
  /** Fine steps in a block. */
  protected steps: i64 = 0;
  protected gradient: usize;
  /** Room for one draw of noise at the coarse level. */
  protected coarseNoise: usize;
  private level: i32 = -1;

  constructor(
    protected plan: Plan,
    protected target: Target,
    protected noise: Noise,
  ) {
    this.dimension = plan.dimension;
    this.gradient = allocateVector(plan.dimension);
    this.coarseNoise = allocateVector(2 * plan.dimension + 2);
  }

  setLevel(level: i32): void {
    if (level == this.level) return;
    this.level = level;
    this.steps = (<i64>1) << level;
    // The clip doubles with each level, so that it vanishes in the limit.
    this.fineClip = NativeMath.scalbn(this.plan.clip, level - this.plan.baseLevel);
    this.prepare(level);
  }

  /** Sets the coefficients of this level and the one below. */
  protected abstract prepare(level: i32): void;

  abstract run(pair: Pair): void;

  abstract runTwoLevels(fine: Pair, coarse: Pair): void;

  /** What the control variates take for ∇U at a chain's position. It must tend to that with the level. */
  controlGradient(chain: Chain): usize {
    this.target.gradientOf(chain.gradient, chain);
    return chain.gradient;
  }

  /** Puts ∇U in `gradient`, and returns the factor that clips it to the norm `clip`. */
  @inline protected evaluate(chain: Chain, clip: f64): f64 {
    this.target.gradientOf(this.gradient, chain);
    return clipFactor(this.gradient, clip, this.dimension);
  }
}
