// Several lone chains as one sample.

import { stack, type Table } from "../../math/algebra.js";
import { Moments } from "../../math/moments.js";
import { accumulate, type Vector } from "../../math/vector.js";
import type { Spread } from "./tasks.js";

/** The most numbers of one kind that chains may keep. Past that they leave only their moments. */
export const MOST_KEPT = 5_000_000;

/** The draws of all the chains, one chain after another. */
export interface Draws {
  positions: Table;
  gradients: Table;
}

export function drawsOf(
  chains: { positions: Vector; gradients: Vector }[],
  dimension: number,
): Draws | undefined {
  if (chains[0].positions.length === 0) return undefined;
  return {
    positions: stack(
      chains.map(({ positions }) => positions),
      dimension,
    ),
    gradients: stack(
      chains.map(({ gradients }) => gradients),
      dimension,
    ),
  };
}

/** The mean, the variance within a chain, and that of the chains' means. */
export function pool(spreads: Spread[]): Spread & { between: Vector } {
  const means = new Moments(spreads[0].mean.length);
  const variance = new Float64Array(means.mean.length);
  for (const spread of spreads) {
    means.add(spread.mean);
    accumulate(variance, 1 / spreads.length, spread.variance);
  }
  return {
    mean: means.mean,
    variance,
    between: spreads.length > 1 ? means.variance() : variance.map(() => 0),
  };
}
