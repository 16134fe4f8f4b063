// Histograms, tail probabilities and quantiles from the unbiased bin counts.

import * as check from "../base/check.js";
import { normalQuantile } from "../math/normal.js";
import type { Plan } from "../plan/plan.js";
import type { Tally } from "../wasm/tally.js";
import { inQuadrature, outputRange, type Estimates } from "./estimates.js";
import type { Marginal } from "./result.js";

const QUANTILES = [0.025, 0.25, 0.5, 0.75, 0.975];

/**
 * The value below which a marginal has the given probability, by interpolation within a bin.
 * A quantile beyond the histogram is reported as its outer edge.
 */
export function quantile(
  marginal: Pick<Marginal, "edges" | "above" | "interpolation">,
  probability: number,
): number {
  if (!(check.finite("probability", probability) > 0 && probability < 1)) {
    check.mustBe("probability", "between 0 and 1", probability);
  }
  if (!marginal) check.invalid("quantile needs an entry of result.marginals: set marginals: true.");
  const edges = check.numbers("marginal.edges", marginal.edges);
  const above = check.numbers("marginal.above", marginal.above, edges.length);
  // Unbiased estimates need not be monotone. Sorting them never makes them less accurate.
  const below = above.map((chance) => 1 - chance).sort((a, b) => a - b);
  const upper = below.findIndex((chance) => chance >= probability);
  if (upper <= 0) return edges.at(upper)!;
  const chances = [below[upper - 1], probability, below[upper]];
  const isProbit = marginal.interpolation === "probit" && chances[0] > 0 && chances[2] < 1;
  const [from, wanted, to] = isProbit ? chances.map(normalQuantile) : chances;
  const share = (wanted - from) / (to - from) || 0;
  return edges[upper - 1] + share * (edges[upper] - edges[upper - 1]);
}

/** A solver that moves a mean by `share` of its sd is taken to move a chance by that share of its own. */
function errorsOf({ mean, standardError }: Estimates, share: number): number[] {
  return standardError.map((error, i) =>
    inQuadrature(error, share * Math.sqrt(Math.max(0, mean[i] * (1 - mean[i])))),
  );
}

export function marginals(tally: Tally, plan: Plan, names: string[]): Marginal[] {
  const size = names.length;
  // It is exact for a Gaussian. A plan of format 1 keeps the quantiles that it has always given.
  const rule = plan.formatVersion > 1 ? ({ interpolation: "probit" } as const) : {};
  return plan.edges.map((edges, j) => {
    const binCount = edges.length + 1;
    const bins = outputRange(tally, plan, 2 * size + j * binCount, binCount);
    const tails = outputRange(tally, plan, (2 + binCount) * size + j * edges.length, edges.length);
    const above = tails.mean;
    const share = (plan.solver?.errors[j] ?? 0) / (plan.observableScales[j] ?? 1);
    return {
      name: names[j],
      edges,
      probability: bins.mean,
      probabilityError: errorsOf(bins, share),
      above,
      aboveError: errorsOf(tails, share),
      ...rule,
      quantiles: QUANTILES.map((p) => ({
        probability: p,
        value: quantile({ edges, above, ...rule }, p),
      })),
    };
  });
}
