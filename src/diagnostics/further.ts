// Two figures that Stan's tools show beside those of summary.ts.

import { mean, variance, type Vector } from "../math/vector.js";
import { finishSync } from "../base/work.js";
import { summarizeDraws } from "./summary.js";

/** The sd of a Gaussian over the median of its absolute deviations. */
const GAUSSIAN_FACTOR = 1.4826;

/** For each value, the median distance of its draws from their median, scaled to estimate an sd. */
export function medianDeviations(values: Vector[], medians: number[], chains: number): number[] {
  function* deviations(): Generator<Vector> {
    for (const [j, draws] of values.entries()) yield draws.map((x) => Math.abs(x - medians[j]));
  }
  const { quantiles } = finishSync(summarizeDraws(deviations(), chains, [0.5]));
  return quantiles.map(([median]) => GAUSSIAN_FACTOR * median);
}

/** E-BFMI: the mean square of one chain's changes in energy, over the variance of its energy. */
export function energyFraction(energy: Vector): number {
  return mean(energy.subarray(1).map((x, n) => (x - energy[n]) ** 2)) / variance(energy);
}
