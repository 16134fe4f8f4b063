// How long a run is: its count of replicates, and the window of each.

import { LIMITS } from "../limits.js";
import type { EstimateOptions } from "../options.js";
import type { Job } from "./job.js";

export const DEFAULT_REPLICATES = 250;
/** What a run with no stopping option aims at, for every mean. */
const DEFAULT_SAMPLES = 4000;
/** In burn-ins. In a shorter window the rare late meetings would be most of the variance. */
const SHORTEST_WINDOW = 2;
const SHORTEST_BLOCKS = 12;

export type Stop = Pick<
  EstimateOptions,
  "replicates" | "tolerance" | "effectiveSamples" | "timeLimit"
>;

export function isOpenEnded({ tolerance, effectiveSamples, timeLimit }: Stop): boolean {
  return (tolerance ?? effectiveSamples ?? timeLimit) !== undefined;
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
  const wanted = Math.max(
    SHORTEST_WINDOW * plan.burnIn,
    SHORTEST_BLOCKS,
    blocksFor(stop.effectiveSamples ?? DEFAULT_SAMPLES),
  );
  const horizon = Math.min(LIMITS.blocks, plan.burnIn + Math.min(wanted, longest));
  return { ...job, plan: { ...plan, horizon } };
}
