// A tally: mergeable counts and moments of replicates, in the layout of assembly/estimators/tally.ts.

import { LIMITS } from "../base/limits.js";
import { observedSize, type Plan } from "../plan/plan.js";

export type Tally = Float64Array;

/** The replicates `first` to `first + count − 1`. */
export interface Chunk {
  first: number;
  count: number;
}

export const PER_LEVEL = 4;
export const MEETING_BINS = 336;

/** Where each section starts. A tally opens with its replicates and its gradients. */
export interface TallyLayout {
  /** Values of φ. */
  size: number;
  outputs: number;
  mean: number;
  /** Sums of squared deviations from the mean. */
  squares: number;
  lowest: number;
  highest: number;
  /** Base-level pairs, and their sums of τ, of 1{τ > k} and of the total-variation bound at k. */
  pairs: number;
  levels: number;
  meetingBins: number;
  /** Only if the plan has `solver`. */
  failedSolves: number;
  length: number;
}

export function tallyLayout(plan: Plan): TallyLayout {
  const size = observedSize(plan);
  const edges = plan.edges[0]?.length ?? 0;
  const outputs = size * (edges ? 3 + 2 * edges : 2);
  const lowest = 2 + 2 * outputs;
  const pairs = lowest + 2 * (size + 1);
  const meetingBins = pairs + 4 + PER_LEVEL * (LIMITS.level + 1);
  return {
    size,
    outputs,
    mean: 2,
    squares: 2 + outputs,
    lowest,
    highest: lowest + size + 1,
    pairs,
    levels: pairs + 4,
    meetingBins,
    failedSolves: meetingBins + MEETING_BINS,
    length: meetingBins + MEETING_BINS + (plan.solver ? 1 : 0),
  };
}

/** Merges `later` into `tally`, with the same operations in the same order as the WASM. */
export function mergeInto(tally: Tally, later: Tally, layout: TallyLayout): Tally {
  const { outputs, mean, squares, lowest, highest, pairs, length } = layout;
  const share = later[0] / (tally[0] + later[0]);
  const weight = tally[0] * share;
  for (let j = 0; j < outputs; j++) {
    const gap = later[mean + j] - tally[mean + j];
    tally[mean + j] += gap * share;
    tally[squares + j] += later[squares + j] + gap * gap * weight;
  }
  for (let j = lowest; j < highest; j++) tally[j] = Math.min(tally[j], later[j]);
  for (let j = highest; j < pairs; j++) tally[j] = Math.max(tally[j], later[j]);
  for (let j = pairs; j < length; j++) tally[j] += later[j];
  tally[0] += later[0];
  tally[1] += later[1];
  return tally;
}
