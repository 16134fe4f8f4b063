// Blocks of Euler, of UBU and of kick, exact flow, kick, on one level or two, in pure TypeScript.

import type { Model, Plan } from "../../src/index.js";
import { squaredNorm } from "./algebra.js";
import type { Chain, Pair } from "./chain.js";
import { eulerStep, exactFlow } from "./flows.js";
import { allocate, copy } from "./memory.js";
import { createForce, type Force } from "./models.js";
import { Move } from "./moves.js";
import { Noise, uniform } from "./random.js";

/** As in assembly/kernels/langevin.ts. */
const ROUGH_LEVELS = 3;

interface Level {
  step: number;
  clip: number;
  isRough: boolean;
  /** A step, or for UBU half of one. */
  move: Move;
}

export class Kernel {
  readonly noise: Noise;
  evaluations = 0;
  private readonly force: Force;
  private readonly isEuler: boolean;
  private readonly isUbu: boolean;
  private readonly isPlainWell: boolean;
  private readonly spring: number;
  private readonly coarseNoise: number;
  /** From level −1 on, whose move is UBU's whole step at level 0. */
  private readonly levels: Level[] = [];

  constructor(
    model: Model,
    private readonly plan: Plan,
  ) {
    this.noise = new Noise(plan.dimension);
    this.force = createForce(model, plan);
    this.isEuler = plan.method === "euler";
    this.isUbu = !this.isEuler && plan.spring === undefined;
    this.isPlainWell = model.kind === "double-well" && plan.scale.length === 0;
    this.spring = plan.spring ?? 0;
    this.coarseNoise = allocate(2 * this.noise.stride);
  }

  evaluate(chain: Chain): void {
    if (chain.hasGradient) return;
    this.evaluations++;
    this.force(chain);
    chain.hasGradient = true;
  }

  advance(finePair: Pair, coarsePair: Pair | null, level: number): void {
    while (this.levels.length < level + 2) this.addLevel(this.levels.length - 1);
    const fine = this.levels[level + 1];
    const coarse = this.levels[level];
    const steps = 1 << level;
    if (coarsePair) this.runTwoLevels(finePair, coarsePair, fine, coarse, steps >> 1);
    else if (this.isUbu) this.runMerged(finePair, fine, coarse.move, steps);
    else for (let i = 0; i < steps; i++) this.step(finePair, fine);
    if (!finePair.apart && !coarsePair?.apart) return;
    if (uniform() < this.plan.synchronousProbability) return;
    const logUniform = Math.log(uniform());
    if (finePair.apart) fine.move.reflect(finePair, logUniform);
    if (coarsePair?.apart) coarse.move.reflect(coarsePair, logUniform);
  }

  private addLevel(level: number): void {
    const { friction, blockTime, positionNoise, clip, baseLevel, singlePrecision } = this.plan;
    const step = blockTime / 2 ** level;
    const terms = this.isEuler
      ? eulerStep(friction, step, positionNoise / 2 ** level)
      : exactFlow(this.spring, friction, this.isUbu ? step / 2 : step);
    this.levels.push({
      step,
      clip: (clip ?? Infinity) * 2 ** (level - baseLevel),
      isRough: singlePrecision === true && level < baseLevel + ROUGH_LEVELS,
      move: new Move(terms, this.plan.dimension),
    });
  }

  private runMerged(pair: Pair, level: Level, whole: Move, steps: number): void {
    level.move.noise = this.noise.next();
    this.drift(pair, level.move);
    for (let left = steps; left > 0; left--) {
      const move = left > 1 ? whole : level.move;
      move.noise = this.noise.next();
      this.kick(pair, level, move);
    }
  }

  private runTwoLevels(
    finePair: Pair,
    coarsePair: Pair,
    fine: Level,
    coarse: Level,
    steps: number,
  ): void {
    coarse.move.noise = this.coarseNoise;
    for (let i = 0; i < steps; i++) {
      this.moveTwiceAndJoin(finePair, fine, coarse.move);
      if (this.isUbu) {
        this.drift(coarsePair, coarse.move);
        this.moveTwiceAndJoin(finePair, fine, coarse.move);
      }
      this.kick(coarsePair, coarse, coarse.move);
    }
  }

  private moveTwiceAndJoin(pair: Pair, level: Level, joined: Move): void {
    const { move } = level;
    move.noise = this.noise.next();
    copy(joined.noise, move.noise, 2 * this.noise.stride);
    if (this.isUbu) this.drift(pair, move);
    else this.kick(pair, level, move);
    this.step(pair, level);
    if (this.isEuler) joined.joinEuler(move);
    else joined.joinFlow(move);
  }

  private step(pair: Pair, level: Level): void {
    level.move.noise = this.noise.next();
    this.kick(pair, level, level.move);
  }

  private drift(pair: Pair, move: Move): void {
    this.moveChain(pair.leader, move, 0);
    if (pair.apart) this.moveChain(pair.follower, move, 0);
  }

  private kick(pair: Pair, level: Level, move: Move): void {
    const { leader, follower } = pair;
    if (this.isPlainWell && pair.apart) {
      return move.radial(pair, this.pull(leader, level), this.pull(follower, level));
    }
    this.kickChain(leader, level, move);
    if (pair.apart) this.kickChain(follower, level, move);
  }

  /** The plain double well's kick, as a multiple of x. */
  private pull(chain: Chain, level: Level): number {
    const square = chain.squaredNorm || squaredNorm(chain.xView);
    const factor = square - 1 - this.spring;
    if (!chain.hasGradient) this.evaluations++;
    chain.hasGradient = false;
    chain.squaredForce = factor * factor * square;
    return factor * this.impulse(chain, level);
  }

  private kickChain(chain: Chain, level: Level, move: Move): void {
    chain.isRough = level.isRough;
    this.evaluate(chain);
    this.moveChain(chain, move, this.impulse(chain, level));
  }

  private impulse(chain: Chain, { step, clip }: Level): number {
    const isHalf = !chain.hasMoved && !this.isEuler && !this.isUbu;
    chain.hasMoved = true;
    chain.clip = clip;
    return (isHalf ? 0.5 * step : step) * chain.clipFactor();
  }

  private moveChain(chain: Chain, move: Move, impulse: number): void {
    if (this.isEuler) move.euler(chain, impulse);
    else if (this.isUbu) move.freeFlow(chain, impulse);
    else move.springFlow(chain, impulse, this.spring);
    chain.hasGradient = false;
    chain.squaredNorm = NaN;
  }
}
