// The paper's five kernels, over any integrator.
//
// A block on shared noise is Q, on one level or two. Followed by the reflection coupling of its
// last move, it is P. While no pair is apart (during the lag) it is the two-level start.

import { reflectLastMove } from "../couplings/reflection";
import { Integrator } from "../integrators/integrator";
import { Target } from "../models/target";
import { Plan } from "../plan";
import { Noise } from "../random/noise";
import { copy } from "../vector";
import { Chain, Pair } from "./chain";
import { Kernel } from "./kernel";

/**
 * The levels that take a rough gradient, from the base up. The increment above them corrects it.
 * The first increments cost more than the base level, so it alone would save little.
 */
const ROUGH_LEVELS = 3;

export class LangevinKernel extends Kernel {
  constructor(
    private integrator: Integrator,
    private target: Target,
    private noise: Noise,
    private plan: Plan,
  ) {
    super();
  }

  start(chain: Chain): void {
    copy(chain.velocity, this.noise.next(), this.target.dimension);
    chain.hasGradient = false;
    chain.hasMoved = false;
  }

  advance(fine: Pair, coarse: Pair | null, level: i32): void {
    const integrator = this.integrator;
    integrator.setLevel(level);
    this.prepare(fine, level, integrator.fineClip);
    if (coarse) this.prepare(coarse, level - 1, 0.5 * integrator.fineClip);
    if (coarse) integrator.runTwoLevels(fine, coarse);
    else integrator.run(fine);

    if (!fine.apart && !(coarse && coarse.apart)) return;
    const stream = this.noise.stream;
    if (stream.uniform() < this.plan.synchronousProbability) return;
    // One coin and one uniform serve both levels, so that they tend to meet together.
    const logUniform = Math.log(stream.uniform());
    const dimension = this.target.dimension;
    if (fine.apart) reflectLastMove(fine, integrator.fine, logUniform, dimension);
    if (coarse && coarse.apart) reflectLastMove(coarse, integrator.coarse, logUniform, dimension);
  }

  @inline private prepare(pair: Pair, level: i32, clip: f64): void {
    const isRough = this.plan.singlePrecision && level < this.plan.baseLevel + ROUGH_LEVELS;
    pair.leader.isRough = isRough;
    pair.follower.isRough = isRough;
    pair.leader.clip = clip;
    pair.follower.clip = clip;
  }

  gradientAt(chain: Chain): usize {
    return this.integrator.controlGradient(chain);
  }
}
