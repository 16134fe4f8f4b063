// A result, which is plain JSON.

import type { Warning } from "../base/errors.js";
import type { Plan } from "../plan/plan.js";
import type { StoppedBy } from "../run/schedule.js";

export interface Cost {
  /** Evaluations of the model in the replicates of the result. The pilot is not counted. */
  gradients: number;
  seconds: number;
  pilotGradients: number;
  pilotSeconds: number;
}

/** Second moments are averaged over the observed values, in units of `plan.observableScales`. */
export interface LevelSummary {
  level: number;
  /** The replicates that ran this level. */
  count: number;
  meanGradients: number;
  /** E ξ_l². At the base level, of the time average less `plan.observableCentres`. */
  secondMoment: number;
  /** The same, about the level's centre in the plan. */
  variance: number;
}

/** Meeting times τ of the base level's pairs, in blocks. */
export interface MeetingTimes {
  count: number;
  mean: number;
  /** Exact below 32 blocks; above, at most 7% too high. */
  median: number;
  quantile95: number;
  max: number;
  /** The share of pairs that met after the burn-in. */
  lateShare: number;
  /** An estimated bound on the total variation from the base level's law, at the burn-in's end. */
  totalVariationBound: number;
  /** The counts of `from` ≤ τ ≤ `to`, without the empty bins. */
  histogram: { from: number; to: number; count: number }[];
}

export interface Marginal {
  name: string;
  edges: number[];
  /** Unbiased chances of the bins: up to the first edge, between edges, and above the last. */
  probability: number[];
  probabilityError: number[];
  /** Unbiased chances of lying above each edge. */
  above: number[];
  aboveError: number[];
  /** How a quantile is placed within its bin. Without this, in proportion to the chance. */
  interpolation?: "probit";
  /** At 2.5%, 25%, 50%, 75% and 97.5%. They are functions of `above`, so not exactly unbiased. */
  quantiles: { probability: number; value: number }[];
}

export interface Result {
  formatVersion: 1;
  names: string[];
  /** Unbiased estimates of the expectations. */
  mean: number[];
  /** Infinity (null in JSON) for a mean that does not exist. */
  standardError: number[];
  /** A 95% confidence interval for each expectation. It is not a credible interval. */
  lower: number[];
  upper: number[];
  /** The standard deviation of each value under the density, from unbiased moments. Infinity (null in JSON) if it has none. */
  sd: number[];
  /** A rough Monte Carlo error of `sd`. With heavy tails it can be as large as `sd` itself. */
  sdError: number[];
  /** (sd / standardError)². A constant has as many as the best of the other values. */
  effectiveSamples: number[];
  /** Present when the option `marginals` is set. */
  marginals?: Marginal[];
  /** For a Stan program with solvers, the solves that failed in the replicates. Each rejected a point. */
  failedSolves?: number;
  replicates: number;
  seed: number;
  stoppedBy: StoppedBy;
  cost: Cost;
  warnings: Warning[];
  levels: LevelSummary[];
  /** Null when no pair ran at the base level. */
  meetingTimes: MeetingTimes | null;
  plan: Plan;
}
