// UBU: U(h/2), v −= h ∇U(x), U(h/2). One gradient a step, and strong order 2.

import { Pair } from "../kernels/chain";
import { Target } from "../models/target";
import { Plan } from "../plan";
import { Noise } from "../random/noise";
import { allocateVector, laneBytes } from "../vector";
import { FreeFlow } from "./free-flow";
import { Integrator } from "./integrator";

export class Ubu extends Integrator {
  private stepSize: f64 = 0;
  private half: FreeFlow;
  /** U(h): two merged half-steps of this level, or one half-step of the level below. */
  private whole: FreeFlow;
  private zero: usize;

  constructor(plan: Plan, target: Target, noise: Noise) {
    super(plan, target, noise);
    this.half = new FreeFlow(plan.friction, plan.dimension);
    this.whole = new FreeFlow(plan.friction, plan.dimension);
    this.zero = allocateVector(plan.dimension);
    this.fine = this.half;
    this.coarse = this.whole;
  }

  protected prepare(level: i32): void {
    this.stepSize = this.plan.stepSize(level);
    this.half.setTime(0.5 * this.stepSize);
    this.whole.setTime(this.stepSize);
  }

  run(pair: Pair): void {
    this.half.noise = this.noise.next();
    this.flow(pair, this.half);
    let left = this.steps;
    do {
      const flow = left > 1 ? this.whole : this.half;
      flow.noise = this.noise.next();
      this.kickAndFlow(pair, flow, this.stepSize, this.fineClip);
    } while (--left);
  }

  runTwoLevels(fine: Pair, coarse: Pair): void {
    this.whole.noise = this.coarseNoise;
    let left = this.steps >> 1;
    do {
      this.stepAndJoin(fine);
      this.flow(coarse, this.whole);
      this.stepAndJoin(fine);
      this.kickAndFlow(coarse, this.whole, 2 * this.stepSize, 0.5 * this.fineClip);
    } while (--left);
  }

  /** One fine step, which leaves the noise of its two halves, joined, in `whole`. */
  private stepAndJoin(pair: Pair): void {
    const half = this.half;
    half.noise = this.noise.next();
    memory.copy(this.coarseNoise, half.noise, 2 * laneBytes(this.dimension));
    this.flow(pair, half);
    half.noise = this.noise.next();
    this.kickAndFlow(pair, half, this.stepSize, this.fineClip);
    this.whole.join(half);
  }

  private flow(pair: Pair, flow: FreeFlow): void {
    flow.apply(pair.leader, 0, this.zero);
    if (pair.apart) flow.apply(pair.follower, 0, this.zero);
  }

  private kickAndFlow(pair: Pair, flow: FreeFlow, stepSize: f64, clip: f64): void {
    flow.apply(pair.leader, stepSize * this.evaluate(pair.leader, clip), this.gradient);
    if (!pair.apart) return;
    flow.apply(pair.follower, stepSize * this.evaluate(pair.follower, clip), this.gradient);
  }
}
