// Where a histogram's edges go.

import { quantile, type Vector } from "../../math/vector.js";
import type { MarginalOptions } from "../../options.js";

/** The chances below −3, −2, …, 3 standard deviations of a Gaussian. */
const KNOTS = [0.00135, 0.02275, 0.15866, 0.5, 0.84134, 0.97725, 0.99865];
const REACH = 3.3;

/** The edges of a standard normal's histogram. */
export function gaussianEdges({ bins = 30 }: MarginalOptions): number[] {
  return Array.from({ length: bins + 1 }, (_, i) => REACH * ((2 * i) / bins - 1));
}

/** Evenly spaced on a Gaussian; on a skewed density they follow its tails. */
export function edgesFromDraws(draws: Vector, options: MarginalOptions): number[] {
  const sorted = draws.slice().sort();
  const knots = KNOTS.map((p) => quantile(sorted, p, true));
  const edges = gaussianEdges(options).map((t) => {
    const left = Math.min(5, Math.max(0, Math.floor(t + 3)));
    return knots[left] + (t + 3 - left) * (knots[left + 1] - knots[left]);
  });
  return [...edges, ...(options.thresholds ?? [])].map((edge) => edge + 0).sort((a, b) => a - b);
}
