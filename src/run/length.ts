// How long a run is: its count of replicates, and the window of each.

import { LIMITS } from "../base/limits.js";
import { clamp } from "../math/vector.js";
import { stepWork, traitsOf } from "../models/kinds.js";
import type { EstimateOptions } from "../plan/options.js";
import { DEFAULT_REPLICATES, type Plan } from "../plan/plan.js";
import type { Job } from "./job.js";

/** What the usual replicates of a run with no stopping option aim at, for every mean. */
const DEFAULT_SAMPLES = 4000;
/** In burn-ins. In a shorter window the rare late meetings would be most of the variance. */
const SHORTEST_WINDOW = 2;
const SHORTEST_BLOCKS = 12;

/** On trajectories such a run gives way, down to these, to stay within so many multiplications. */
const FEWEST_SAMPLES = 1000;
const FEWEST_REPLICATES = 100;
const DEFAULT_WORK = 6e10;

export type Stop = Pick<
  EstimateOptions,
  "replicates" | "tolerance" | "effectiveSamples" | "timeLimit"
>;

export function isOpenEnded({ tolerance, effectiveSamples, timeLimit }: Stop): boolean {
  return (tolerance ?? effectiveSamples ?? timeLimit) !== undefined;
}

/** The blocks that a run with no stopping option can afford. Only trajectories make a block expensive. */
function affordableBlocks({ model, plan }: Job): number {
  if (!plan.leapfrog) return Infinity;
  const { dimension, lowRank = [], scale } = plan;
  const preconditionerWork = dimension * (Array.isArray(scale[0]) ? dimension : 2 * lowRank.length);
  return (
    DEFAULT_WORK /
    (plan.leapfrog[0] + 1) /
    (stepWork(traitsOf(model).work, dimension) + preconditionerWork)
  );
}

/** Those that the leader runs before k and m begin to count. */
function extraBlocks({ lag, lagsByWindow }: Plan): number {
  return lagsByWindow ? 0 : lag;
}

/** The replicates at which a run of this job stops, if nothing else stops it first. */
export function replicateCount(job: Job, stop: Stop): number {
  if (stop.replicates !== undefined || isOpenEnded(stop)) return stop.replicates ?? Infinity;
  const affordable = Math.ceil(affordableBlocks(job) / (extraBlocks(job.plan) + job.plan.horizon));
  return Math.min(
    Math.max(affordable, FEWEST_REPLICATES),
    job.plan.defaultReplicates ?? DEFAULT_REPLICATES,
  );
}

/**
 * A run that asks for a number of effective samples, or for nothing, gets a window at which the
 * usual count of replicates gives that many. Any other keeps the long window, which is more efficient.
 */
export function sizeJob(job: Job, stop: Stop): Job {
  const { blocksPerSample, ...plan } = job.plan;
  const isSized =
    stop.effectiveSamples !== undefined || (stop.replicates === undefined && !isOpenEnded(stop));
  if (blocksPerSample === undefined || !isSized) return job;
  const blocksFor = (samples: number) =>
    Math.ceil((samples * blocksPerSample) / DEFAULT_REPLICATES);
  const longest = Math.max(plan.horizon - plan.burnIn, blocksFor(DEFAULT_SAMPLES));
  const affordable =
    Math.floor(affordableBlocks(job) / (plan.defaultReplicates ?? DEFAULT_REPLICATES)) -
    extraBlocks(plan) -
    plan.burnIn;
  const wanted = Math.max(
    SHORTEST_WINDOW * plan.burnIn,
    SHORTEST_BLOCKS,
    stop.effectiveSamples === undefined
      ? clamp(affordable, blocksFor(FEWEST_SAMPLES), blocksFor(DEFAULT_SAMPLES))
      : blocksFor(stop.effectiveSamples),
  );
  const horizon = Math.min(LIMITS.blocks, plan.burnIn + Math.min(wanted, longest));
  return { ...job, plan: { ...plan, horizon } };
}
