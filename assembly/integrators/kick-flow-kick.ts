// Kick, exact flow, kick: v −= (h/2) r, the flow in the well s|x|²/2 for h, and v −= (h/2) r again,
// where r = ∇U − s x. One gradient a step and strong order 2; on that well it is exact at any h.
//
// A step's closing kick merges with the next one's opening kick, so a chain holds its velocity from
// before the closing kick. The coupling of the last flow needs exactly that.

import { Chain, Pair } from "../kernels/chain";
import { Target } from "../models/target";
import { Plan } from "../plan";
import { Noise } from "../random/noise";
import { addScaled, factorToLimit, laneBytes, scale, squaredDistance } from "../vector";
import { Integrator } from "./integrator";
import { SpringFlow } from "./spring-flow";

export class KickFlowKick extends Integrator {
  private stepSize: f64 = 0;
  private flow: SpringFlow;
  private coarseFlow: SpringFlow;

  constructor(plan: Plan, target: Target, noise: Noise) {
    super(plan, target, noise);
    this.flow = new SpringFlow(plan.spring, plan.friction, plan.dimension);
    this.coarseFlow = new SpringFlow(plan.spring, plan.friction, plan.dimension);
    this.fine = this.flow;
    this.coarse = this.coarseFlow;
    this.coarse.noise = this.coarseNoise;
  }

  protected prepare(level: i32): void {
    this.stepSize = this.plan.stepSize(level);
    this.flow.setTime(this.stepSize);
    this.coarseFlow.setTime(2 * this.stepSize);
  }

  run(pair: Pair): void {
    let left = this.steps;
    do this.fineStep(pair);
    while (--left);
  }

  runTwoLevels(fine: Pair, coarse: Pair): void {
    let left = this.steps >> 1;
    do {
      this.fineStep(fine);
      memory.copy(this.coarseNoise, this.flow.noise, 2 * laneBytes(this.dimension));
      this.fineStep(fine);
      this.coarseFlow.join(this.flow);
      this.step(coarse, this.coarseFlow, 2 * this.stepSize);
    } while (--left);
  }

  /** A long step can overshoot a cliff, where the whole gradient would swamp the estimate. */
  controlGradient(chain: Chain): usize {
    this.findForce(chain);
    const factor = chain.clipFactor;
    if (factor == 1) return chain.gradient;
    const clipped = this.gradient;
    scale(clipped, factor, chain.gradient, this.dimension);
    addScaled(clipped, clipped, (1 - factor) * this.plan.spring, chain.position, this.dimension);
    return clipped;
  }

  /** The control variates at a block's end and the next block's opening kick share this. */
  @inline private findForce(chain: Chain): void {
    if (chain.hasGradient) return;
    this.target.gradientOf(chain.gradient, chain);
    const square = squaredDistance(
      chain.gradient,
      this.plan.spring,
      chain.position,
      this.dimension,
    );
    chain.clipFactor = factorToLimit(square, chain.clip);
    chain.hasGradient = true;
  }

  @inline private fineStep(pair: Pair): void {
    this.flow.noise = this.noise.next();
    this.step(pair, this.flow, this.stepSize);
  }

  @inline private step(pair: Pair, flow: SpringFlow, stepSize: f64): void {
    this.move(pair.leader, flow, stepSize);
    if (pair.apart) this.move(pair.follower, flow, stepSize);
  }

  private move(chain: Chain, flow: SpringFlow, stepSize: f64): void {
    this.findForce(chain);
    const impulse = chain.hasMoved ? stepSize : 0.5 * stepSize;
    flow.apply(chain, impulse * chain.clipFactor, chain.gradient);
    chain.hasMoved = true;
    chain.hasGradient = false;
  }
}
