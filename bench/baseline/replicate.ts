// Whole replicates of the sum estimator in pure TypeScript, for the observable "position".
// It follows the library's random streams, so the two give the same answers up to rounding.

import type { Model, Plan } from "../../src/index.js";
import { Kernel } from "./kernel.js";
import { affine, createGradient, modelMap } from "./models.js";
import { Pair, type Chain } from "./moves.js";
import { uniform } from "./random.js";

class Average {
  readonly pair: Pair;
  /** Sums of φ less its centre, and then of the square of that. */
  readonly moments: Float64Array;
  readonly gradient: Float64Array;

  constructor(dimension: number) {
    this.pair = new Pair(dimension);
    this.moments = new Float64Array(2 * dimension);
    this.gradient = new Float64Array(dimension);
  }
}

export class Baseline {
  readonly kernel: Kernel;
  private readonly toModel: (z: Float64Array) => Float64Array;
  private readonly centres: Float64Array;
  private readonly controls: Float64Array;
  private readonly fine: Average;
  private readonly coarse: Average;
  private readonly value: Float64Array;
  private readonly centreSum: Float64Array;

  constructor(
    model: Model,
    private readonly plan: Plan,
  ) {
    const d = plan.dimension;
    this.kernel = new Kernel(plan, createGradient(model, plan));
    this.toModel = modelMap(plan);
    this.centres = Float64Array.from({ length: d }, (_, j) => plan.observableCentres[j] ?? 0);
    this.controls = Float64Array.from(plan.controlVariates.flat(), (value) => -value);
    this.fine = new Average(d);
    this.coarse = new Average(d);
    this.value = new Float64Array(2 * d);
    this.centreSum = this.value.map(
      (_, j) => (this.centres[j] ?? 0) + this.centre(1, j) + (4 / 3) * this.centre(2, j),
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
    for (const role of ["leader", "follower"] as const) {
      this.start(fine.pair[role]);
      coarse.pair[role].x.set(fine.pair[role].x);
      coarse.pair[role].v.set(fine.pair[role].v);
    }
    for (const average of [fine, coarse]) {
      average.moments.fill(0);
      average.gradient.fill(0);
    }
    for (let n = 1 - plan.lag; n <= plan.horizon || fine.pair.apart || coarse.pair.apart; n++) {
      kernel.advance(fine.pair, above ? coarse.pair : null, plan.baseLevel + above);
      this.record(fine, n);
      if (above) this.record(coarse, n);
    }
    const term = this.finish(fine);
    if (above) this.finish(coarse).forEach((value, j) => (term[j] -= value));
    return term;
  }

  private start({ x, v }: Chain): void {
    const { starts, startSpread } = this.plan;
    const { noise } = this.kernel;
    const point = starts[Math.floor(uniform() * starts.length)];
    let at = noise.next();
    for (let i = 0; i < x.length; i++) x[i] = point[i] + startSpread * noise.buffer[at + i];
    at = noise.next();
    for (let i = 0; i < x.length; i++) v[i] = noise.buffer[at + i];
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

  private add({ moments, gradient }: Average, chain: Chain, weight: number): void {
    if (weight === 0) return;
    const { centres, kernel } = this;
    const x = this.toModel(chain.x);
    const d = x.length;
    for (let j = 0; j < d; j++) {
      const deviation = x[j] - centres[j];
      moments[j] += weight * deviation;
      moments[d + j] += weight * deviation * deviation;
    }
    if (this.controls.length === 0) return;
    kernel.evaluate(chain);
    const { slope } = kernel;
    for (let j = 0; j < d; j++) gradient[j] += weight * slope[j];
  }

  private finish({ moments, gradient }: Average): Float64Array {
    const { controls, plan } = this;
    const first = moments.subarray(0, gradient.length);
    if (controls.length > first.length) affine(first, first, controls, gradient);
    else for (let j = 0; j < controls.length; j++) first[j] += controls[j] * gradient[j];
    const factor = 1 / (plan.horizon - plan.burnIn + 1);
    for (let j = 0; j < moments.length; j++) moments[j] *= factor;
    return moments;
  }
}
