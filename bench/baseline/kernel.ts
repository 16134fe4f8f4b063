// Blocks of Euler and UBU on one level or two, in pure TypeScript.

import type { Plan } from "../../src/index.js";
import { squaredNorm, type Gradient } from "./models.js";
import { Move, type Chain, type Pair } from "./moves.js";
import { Noise, uniform } from "./random.js";

export class Kernel {
  readonly noise: Noise;
  readonly slope: Float64Array;
  evaluations = 0;
  private readonly isEuler: boolean;
  /** Euler's fine and coarse steps, or UBU's U(h/2) and U(h). */
  private readonly fine: Move;
  private readonly coarse: Move;
  private readonly coarseNoise: Float64Array;
  private level = -1;
  private step = 0.5;
  private clip = 0.5;

  constructor(
    private readonly plan: Plan,
    private readonly gradient: Gradient,
  ) {
    this.noise = new Noise(plan.dimension);
    this.slope = new Float64Array(plan.dimension);
    this.isEuler = plan.method === "euler";
    this.coarseNoise = new Float64Array(2 * this.noise.stride);
    this.fine = new Move(this.noise.buffer, this.noise.stride);
    this.coarse = new Move(this.coarseNoise, this.noise.stride);
  }

  evaluate(chain: Chain): void {
    this.evaluations++;
    this.gradient(this.slope, chain.x);
  }

  advance(fine: Pair, coarse: Pair | null, level: number): void {
    if (level !== this.level) this.setLevel(level);
    const steps = 1 << level;
    if (coarse) this.runTwoLevels(fine, coarse, steps >> 1);
    else if (this.isEuler) for (let i = 0; i < steps; i++) this.fineStep(fine);
    else this.runMerged(fine, steps);
    if (!(fine.apart || coarse?.apart) || uniform() < this.plan.synchronousProbability) return;
    const logUniform = Math.log(uniform());
    if (fine.apart) this.fine.reflect(fine, logUniform);
    if (coarse?.apart) this.coarse.reflect(coarse, logUniform);
  }

  private setLevel(level: number): void {
    const { friction, blockTime, positionNoise, clip, baseLevel } = this.plan;
    this.level = level;
    this.step = blockTime / 2 ** level;
    this.clip = (clip ?? Infinity) * 2 ** (level - baseLevel);
    if (this.isEuler) {
      this.fine.setEuler(friction, this.step, positionNoise / 2 ** level);
      this.coarse.setEuler(friction, 2 * this.step, positionNoise / 2 ** (level - 1));
    } else {
      this.fine.setFlow(friction, this.step / 2);
      this.coarse.setFlow(friction, this.step);
    }
  }

  private runMerged(pair: Pair, steps: number): void {
    const { fine, coarse, noise } = this;
    coarse.noise = noise.buffer;
    fine.at = noise.next();
    this.drift(pair, fine);
    for (let left = steps; left > 0; left--) {
      const move = left > 1 ? coarse : fine;
      move.at = noise.next();
      this.kick(pair, move, 1);
    }
  }

  private runTwoLevels(finePair: Pair, coarsePair: Pair, steps: number): void {
    const { fine, coarse } = this;
    coarse.noise = this.coarseNoise;
    coarse.at = 0;
    for (let i = 0; i < steps; i++) {
      if (this.isEuler) {
        this.fineStep(finePair);
        coarse.keep(fine);
        this.fineStep(finePair);
        coarse.joinEuler(fine);
      } else {
        this.stepAndJoin(finePair);
        this.drift(coarsePair, coarse);
        this.stepAndJoin(finePair);
      }
      this.kick(coarsePair, coarse, 2);
    }
  }

  private stepAndJoin(pair: Pair): void {
    this.fine.at = this.noise.next();
    this.coarse.keep(this.fine);
    this.drift(pair, this.fine);
    this.fineStep(pair);
    this.coarse.joinFlow(this.fine);
  }

  private fineStep(pair: Pair): void {
    this.fine.at = this.noise.next();
    this.kick(pair, this.fine, 1);
  }

  private drift(pair: Pair, move: Move): void {
    move.flow(pair.leader, 0, this.slope);
    if (pair.apart) move.flow(pair.follower, 0, this.slope);
  }

  /** `stride` is 1 for a fine step and 2 for a coarse one. */
  private kick(pair: Pair, move: Move, stride: number): void {
    this.kickChain(pair.leader, move, stride);
    if (pair.apart) this.kickChain(pair.follower, move, stride);
  }

  private kickChain(chain: Chain, move: Move, stride: number): void {
    this.evaluate(chain);
    const clip = this.clip / stride;
    let impulse = this.step * stride;
    if (clip < Infinity) {
      const squared = squaredNorm(this.slope);
      if (squared > clip * clip) impulse *= clip / Math.sqrt(squared);
    }
    if (this.isEuler) move.euler(chain, impulse, this.slope);
    else move.flow(chain, impulse, this.slope);
  }
}
