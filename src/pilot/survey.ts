// Lone chains that size up the observables: their centres, scales, bins and control variates.

import { withinLimit } from "../check.js";
import { LIMITS } from "../limits.js";
import { Moments } from "../math/moments.js";
import { quantile, type Vector } from "../math/vector.js";
import type { MarginalOptions } from "../options.js";
import { observedSize, type Plan } from "../plan.js";
import type { Work } from "../work.js";
import { ControlVariates } from "./control-variates.js";
import { plain } from "./frame.js";
import { LARGE_DIMENSION } from "./modes.js";
import type { Probe } from "./probe.js";

export interface SurveyRequest {
  /** Points in z that are typical of the density. */
  points: Vector[];
  /** The most that control variates may leave of the variance, or 0 to do without them. */
  controlThreshold: number;
  marginals: MarginalOptions | null;
  /** Blocks to a draw, for a method whose blocks are short. */
  thinning?: number;
}

/** The chances below −3, −2, …, 3 standard deviations of a Gaussian. */
const KNOTS = [0.00135, 0.02275, 0.15866, 0.5, 0.84134, 0.97725, 0.99865];

/** Evenly spaced on a Gaussian, over 3.3 sd each way; on a skewed density they follow its tails. */
function chooseEdges(draws: number[], { bins = 30, thresholds = [] }: MarginalOptions): number[] {
  const knots = KNOTS.map((p) => quantile(draws, p));
  const edges = Array.from({ length: bins + 1 }, (_, i) => {
    const place = 3 + 3.3 * ((2 * i) / bins - 1);
    const left = Math.min(5, Math.max(0, Math.floor(place)));
    return knots[left] + (place - left) * (knots[left + 1] - knots[left]);
  });
  return [...edges, ...thresholds].map((edge) => edge + 0).sort((a, b) => a - b);
}

export function* survey(probe: Probe, plan: Plan, request: SurveyRequest): Work<Plan> {
  const { dimension } = probe;
  const { points, controlThreshold, marginals, thinning = 1 } = request;
  const size = observedSize(plan);
  if (marginals) withinLimit("The number of values with marginals", size, LIMITS.marginals);
  const total = dimension > LARGE_DIMENSION ? 240 : 1200 + 40 * Math.min(dimension, 60);
  const draws = Math.ceil(total / points.length);
  const controls = controlThreshold > 0 ? new ControlVariates(size, dimension) : null;
  const moments = new Moments(size);
  const kept: number[][] = marginals ? Array.from({ length: size }, () => []) : [];

  probe.load(plan);
  for (const point of points) {
    let block = 0;
    const end = yield* probe.walk(point, draws * thinning, ({ z, gradient }) => {
      if (++block % thinning !== 0) return;
      const values = probe.observe(z);
      moments.add(values);
      kept.forEach((list, j) => list.push(values[j]));
      if (moments.count <= 0.75 * total) controls?.train(values, z, gradient);
      else controls?.test(values, gradient);
    });
    if (!end) throw probe.failure;
  }
  return {
    ...plan,
    observableCentres: plain(moments.mean),
    observableScales: plain(moments.variance().map((variance) => Math.sqrt(variance) || 1)),
    controlVariates: controls?.worthwhile(controlThreshold) ?? [],
    edges: kept.map((list) => chooseEdges(list, marginals!)),
  };
}
