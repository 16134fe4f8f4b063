// Where a histogram's edges go.

import type { Table } from "../../math/algebra.js";
import { normalBelow } from "../../math/normal.js";
import { clamp, quantile, type Vector } from "../../math/vector.js";
import type { MarginalOptions } from "../../plan/options.js";

/** In standard deviations of a Gaussian: the outer edges, and the last that the draws can place. */
const REACH = 3.3;
const SEEN = 2.4;

/** Sorting is expensive, so the draws of many values are thinned to this many in all, or this many each. */
const MOST_SORTED = 30_000;
const FEWEST_DRAWS = 300;

/** The edges of a standard normal's histogram. */
export function gaussianEdges({ bins = 30 }: MarginalOptions): number[] {
  return Array.from({ length: bins + 1 }, (_, i) => REACH * ((2 * i) / bins - 1));
}

/** Evenly spaced on a Gaussian; on a skewed density they follow its tails. */
export function edgesFromDraws(draws: Vector, options: MarginalOptions): number[] {
  const sorted = draws.slice().sort();
  const at = (t: number) => quantile(sorted, normalBelow(t), true);
  const edges = gaussianEdges(options).map((t) => {
    if (Math.abs(t) <= SEEN) return at(t);
    // Each further sd is as much longer than the last as that was than the one before.
    const [last, before, earlier] = [0, 1, 2].map((back) => at(Math.sign(t) * (SEEN - back)));
    const growth = clamp((last - before) / (before - earlier) || 1, 0.01, 30);
    const beyond = Math.abs(t) - SEEN;
    return last + (last - before) * beyond * growth ** ((1 + beyond) / 2);
  });
  return [...edges, ...(options.thresholds ?? [])].map((edge) => edge + 0).sort((a, b) => a - b);
}

/** The edges of each column. */
export function edgesOfAll({ rows, columns, values }: Table, options: MarginalOptions): number[][] {
  const count = Math.min(rows, Math.max(FEWEST_DRAWS, Math.floor(MOST_SORTED / columns)));
  const draws = new Float64Array(count);
  return Array.from({ length: columns }, (_, j) => {
    for (let n = 0; n < count; n++) draws[n] = values[Math.floor((n * rows) / count) * columns + j];
    return edgesFromDraws(draws, options);
  });
}
