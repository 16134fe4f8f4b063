// The pilot's last question: what can be subtracted? Lone chains size up the values, and their
// draws give the centres, the bins and the control variates.

import { withinLimit } from "../../base/check.js";
import { LIMITS } from "../../base/limits.js";
import { stack } from "../../math/algebra.js";
import { clamp, largest, times, type Vector } from "../../math/vector.js";
import type { Model } from "../../models/model.js";
import type { MarginalOptions } from "../../plan/options.js";
import { observedSize, type Plan } from "../../plan/plan.js";
import type { Settings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import { plain } from "../probe/transform.js";

import { drawsOf, MOST_KEPT, pool } from "../probe/draws.js";
import type { Probe } from "../probe/probe.js";
import { RESOLUTION } from "../thresholds.js";
import type { Geometry } from "../shape/index.js";
import { fitMeans } from "./control-variates.js";
import { edgesOfAll } from "./edges.js";
import { fitMarginals } from "./marginals.js";
import { margins, plainVariances, type Sample } from "./sample.js";

export interface SurveyRequest {
  /** The most that control variates may leave of the variance, or 0 to do without them. */
  controlThreshold: number;
  marginals: MarginalOptions | null;
  /** Blocks to a draw. By default a burn-in is at most a batch. */
  thinning?: number;
}

export interface Surveyed {
  plan: Plan;
  /**
   * The variance of each value's time average, times the blocks in it, in the value's own variance.
   * It is 0 for a value that is constant or has no variance, which no choice should heed.
   */
  variances: Vector;
  /** The largest of those, with a margin for what the survey may have missed. */
  blocksPerSample: number;
  hasPlainBins: boolean;
  /** Whether the density is all but Gaussian, so that the run may be the barest. */
  isLean: boolean;
}

/** A batch is a burn-in long, within these counts of draws. */
const SHORTEST_BATCH = 5;
export const LONGEST_BATCH = 16;
/** Batches in all: a few more in more dimensions, and fewer where little is left to fit. */
const BATCHES = 100;
const GAUSSIAN_BATCHES = 56;
const FEWEST_BATCHES = 8;
/** Batches that would take more than this share of the budget are cut, down to a Gaussian's. */
const BUDGET_SHARE = 0.04;
/** What control variates leave is skewed, so a window averages enough draws even if they are precise. */
const FEWEST_BLOCKS_A_SAMPLE = 2.5;
/** Where they leave less than this share, it is nearly a polynomial of a Gaussian, and mild. */
const LEAN_VARIANCE = 0.002;

/** The plan, with what it needs to choose a shorter window. `excess` is the share that the levels add. */
export function sized(
  { plan, blocksPerSample, isLean }: Surveyed,
  { horizon }: Settings,
  excess = 0,
): Plan {
  if (horizon !== undefined) return plan;
  return {
    ...plan,
    blocksPerSample: Math.max((1 + excess) * blocksPerSample, isLean ? 0 : FEWEST_BLOCKS_A_SAMPLE),
  };
}

/** Which observed values may rest on an `_rng` function, and so have no slope to build controls from. */
function randomValues({ program }: Model, { observables, observableSizes }: Plan): boolean[] {
  const places = new Set(program?.drawn?.random);
  return observables.flatMap((kind, i) =>
    Array.from({ length: observableSizes[i] }, (_, j) =>
      kind === "position" || kind === "square" ? places.has(j) : places.size > 0,
    ),
  );
}

export function* survey(
  probe: Probe,
  first: Plan,
  geometry: Geometry,
  request: SurveyRequest,
): Work<Surveyed> {
  probe.budget.stage = "reduce";
  const { dimension } = probe;
  const { points, isNearlyGaussian, missingMoments } = geometry;
  const {
    controlThreshold,
    marginals,
    thinning = Math.ceil(first.burnIn / LONGEST_BATCH) || 1,
  } = request;
  const size = observedSize(first);
  if (marginals) withinLimit("The number of values with marginals", size, LIMITS.marginals);
  const batch = clamp(Math.round(first.burnIn / thinning), SHORTEST_BATCH, LONGEST_BATCH);
  const usual = probe.trials(
    (isNearlyGaussian ? GAUSSIAN_BATCHES : BATCHES) + Math.min(dimension, 60),
  );
  const batchCost = batch * thinning * (first.leapfrog?.[0] ?? 2 ** first.baseLevel);
  const wanted = Math.min(
    usual,
    Math.max(GAUSSIAN_BATCHES, (BUDGET_SHARE * probe.budget.gradients) / batchCost),
  );
  const affordable = Math.floor(MOST_KEPT / batch / Math.max(dimension, size));
  const keepsValues = affordable >= FEWEST_BATCHES || Boolean(marginals);
  const draws = batch * Math.ceil(clamp(affordable, FEWEST_BATCHES, wanted) / points.length);
  const keepsDraws = affordable >= FEWEST_BATCHES && controlThreshold > 0;

  probe.load(first);
  const task = { kind: "walk", draws, thinning, keepsDraws, observes: true, keepsValues } as const;
  const chains = yield* probe.run(points.map((start) => ({ ...task, start })));
  if (!chains) throw probe.failure;
  const { mean, variance, between } = pool(chains.map(({ value }) => value));
  const sd = variance.map((within, j) => Math.sqrt(within + between[j]));
  const isHeeded = Array.from(sd, (value, j) => value > RESOLUTION * Math.abs(mean[j]));
  const scales = sd.map((value, j) => (isHeeded[j] ? value : 1));
  for (const [j] of missingMoments) isHeeded[j] = false;
  const values = stack(
    chains.map((chain) => chain.values),
    size,
  );
  let plan: Plan = { ...first, observableCentres: plain(mean), observableScales: plain(scales) };
  if (marginals) plan.edges = edgesOfAll(values, marginals);

  const kept = drawsOf(chains, dimension);
  const isRandom = randomValues(probe.model, first);
  const isControlled = isHeeded.map((heeds, j) => heeds && !isRandom[j]);
  const sample: Sample | undefined = kept && {
    ...kept,
    values,
    batch,
    scales,
    isHeeded: isControlled,
    isRandom,
  };
  // Without the draws, a burn-in stands for the time that a chain takes to forget.
  let variances = keepsValues ? plainVariances(values, batch, scales) : sd.map(() => batch);
  let hasPlainBins = Boolean(marginals);
  const means = sample && (yield* fitMeans(probe, geometry, sample, variances, controlThreshold));
  if (means) {
    plan = { ...plan, ...means.fields };
    variances = means.variances;
  }
  const order = means?.fields.secondOrder ? "second" : "first";
  probe.decide("control variates", means ? `of the ${order} order` : "none", {
    draws: draws * points.length,
    "blocks an effective sample of the worst value": largest(variances) * thinning,
  });
  // They need the gradient at each block's end, which is free unless it is UBU that runs.
  if (sample && (means || controlThreshold === 1)) {
    const spreads = fitMarginals(probe, geometry, sample, plan, marginals);
    plan = { ...plan, ...spreads.fields };
    hasPlainBins &&= !spreads.coversAll;
  }
  const heeded = variances.map((each, j) => (isHeeded[j] ? each * thinning : 0));
  return {
    plan,
    variances: heeded,
    blocksPerSample: largest(keepsValues ? times(heeded, margins(values, batch)) : heeded),
    hasPlainBins,
    isLean: isNearlyGaussian && largest(variances) < LEAN_VARIANCE,
  };
}
