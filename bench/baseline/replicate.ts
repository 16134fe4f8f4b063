// Whole replicates of the sum estimator in pure TypeScript, for the observable "position".
// It follows the library's random streams, so the two give the same answers up to rounding.

import type { Model, Plan } from "../../src/index.js";
import { Pair, type Chain } from "./chain.js";
import { Controls } from "./controls.js";
import { Kernel } from "./kernel.js";
import { allocate, clear, copy, MEMORY, store } from "./memory.js";
import { modelMap } from "./models.js";
import { uniform } from "./random.js";

const M = MEMORY;

class Average {
  readonly pair: Pair;
  /** Sums of φ less its centre, and of the square of that. */
  readonly first: number;
  readonly second: number;

  constructor(
    dimension: number,
    readonly controls: number,
  ) {
    this.pair = new Pair(dimension);
    this.first = allocate(dimension);
    this.second = allocate(dimension);
  }
}

export class Baseline {
  readonly kernel: Kernel;
  private readonly toModel: (z: number) => number;
  private readonly centres: number;
  private readonly controls: Controls;
  private readonly fine: Average;
  private readonly coarse: Average;
  private readonly values: Float64Array;
  private readonly value: Float64Array;
  private readonly centreSum: Float64Array;

  constructor(
    model: Model,
    private readonly plan: Plan,
  ) {
    if (plan.edges.length > 0) throw new Error("The baseline counts no bins.");
    const d = plan.dimension;
    this.kernel = new Kernel(model, plan);
    this.toModel = modelMap(plan);
    this.centres = store(plan.observableCentres, d);
    this.controls = new Controls(plan);
    this.fine = new Average(d, this.controls.allocateSums());
    this.coarse = new Average(d, this.controls.allocateSums());
    this.values = new Float64Array(2 * d);
    this.value = new Float64Array(2 * d);
    this.centreSum = this.value.map(
      (_, j) => (plan.observableCentres[j] ?? 0) + this.centre(1, j) + (4 / 3) * this.centre(2, j),
    );
  }

  /** The mean and the sum of squared deviations of φ, and then of its centred square. */
  run(seed: number, first: number, count: number): { mean: Float64Array; squares: Float64Array } {
    const { plan, value } = this;
    const mean = new Float64Array(value.length);
    const squares = new Float64Array(value.length);
    for (let n = 0; n < count; n++) {
      this.kernel.noise.seed(seed, first + n);
      const u = uniform();
      value.set(this.centreSum);
      for (let above = 0, chance = 1; u < chance; above++) {
        const term = this.term(above);
        for (let j = 0; j < value.length; j++)
          value[j] += (term[j] - this.centre(above, j)) / chance;
        chance = above === 0 ? plan.levelProbability : chance / plan.levelDecay;
      }
      for (let j = 0; j < value.length; j++) {
        const gap = value[j] - mean[j];
        mean[j] += gap / (n + 1);
        squares[j] += gap * (value[j] - mean[j]);
      }
    }
    return { mean, squares };
  }

  private centre(above: number, j: number): number {
    const centres = this.plan.incrementCentres;
    if (above === 0 || centres.length === 0) return 0;
    return above === 1 ? centres[0][j] : centres[1][j] / 4 ** (above - 2);
  }

  private term(above: number): Float64Array {
    const { plan, kernel, fine, coarse } = this;
    const d = plan.dimension;
    this.start(fine.pair.leader, coarse.pair.leader);
    this.start(fine.pair.follower, coarse.pair.follower);
    for (const average of above ? [fine, coarse] : [fine]) {
      clear(average.first, d);
      clear(average.second, d);
      this.controls.clear(average.controls);
    }
    for (let n = 1 - plan.lag; n <= plan.horizon || fine.pair.apart || coarse.pair.apart; n++) {
      kernel.advance(fine.pair, above ? coarse.pair : null, plan.baseLevel + above);
      this.record(fine, n);
      if (above) this.record(coarse, n);
    }
    this.values.fill(0);
    this.finish(fine, 1);
    if (above) this.finish(coarse, -1);
    return this.values;
  }

  private start(chain: Chain, twin: Chain): void {
    const { starts, startSpread, dimension } = this.plan;
    const { noise } = this.kernel;
    const point = starts[Math.floor(uniform() * starts.length)];
    const spread = noise.next();
    for (let i = 0; i < dimension; i++) M[chain.x + i] = point[i] + startSpread * M[spread + i];
    copy(chain.v, noise.next(), dimension);
    copy(twin.x, chain.x, dimension);
    copy(twin.v, chain.v, dimension);
    chain.hasGradient = chain.hasMoved = twin.hasGradient = twin.hasMoved = false;
    chain.squaredNorm = twin.squaredNorm = NaN;
  }

  private record(average: Average, n: number): void {
    const { burnIn, horizon, lag } = this.plan;
    const { pair } = average;
    if (n === 0) pair.apart = true;
    if (n < burnIn) return;
    const late = Math.max(0, n - horizon - 1);
    const correction = pair.apart ? Math.floor((n - burnIn) / lag) - Math.floor(late / lag) : 0;
    this.add(average, pair.leader, correction + (n <= horizon ? 1 : 0));
    this.add(average, pair.follower, -correction);
  }

  private add({ first, second, controls }: Average, chain: Chain, weight: number): void {
    if (weight === 0) return;
    const { centres } = this;
    const x = this.toModel(chain.x);
    for (let j = 0, d = this.plan.dimension; j < d; j++) {
      const deviation = M[(x + j) | 0] - M[(centres + j) | 0];
      M[(first + j) | 0] += weight * deviation;
      M[(second + j) | 0] += weight * deviation * deviation;
    }
    if (!this.controls.isUsed) return;
    this.kernel.evaluate(chain);
    this.controls.add(controls, weight, chain);
  }

  /** Adds a time average to `values`, with this sign. */
  private finish({ first, second, controls }: Average, sign: number): void {
    const { dimension, horizon, burnIn } = this.plan;
    const blocks = horizon - burnIn + 1;
    this.controls.subtract(first, second, controls, blocks);
    for (let j = 0; j < dimension; j++) {
      this.values[j] += (sign / blocks) * M[first + j];
      this.values[dimension + j] += (sign / blocks) * M[second + j];
    }
  }
}
