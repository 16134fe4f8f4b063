// A fit: draws from a density, with their summaries.

import type { Summaries } from "../diagnostics/summary.js";
import type { Warning } from "../base/errors.js";
import type { Decision } from "../plan/plan.js";
import type { Result } from "../result/result.js";

/** What the sampler did on its way to each draw, chain after chain. Stan's names follow each. */
export interface SamplerValues {
  /** The model's own, on the unconstrained scale and with its Jacobian: lp__. */
  logDensity: Float64Array;
  /** The mean over the transitions since the draw before: accept_stat__. */
  acceptance: Float64Array;
  /** stepsize__ */
  stepSize: Float64Array;
  /** The deepest of those transitions: treedepth__. */
  treeDepth: Float64Array;
  /** The gradients of all of them: n_leapfrog__. */
  leapfrogSteps: Float64Array;
  /** 1 if any of them diverged, and otherwise 0: divergent__. */
  divergent: Float64Array;
  /** The Hamiltonian, in the variables that the chain runs in: energy__. */
  energy: Float64Array;
}

export interface Fit extends Summaries {
  names: string[];
  /** For each name, its draws, chain after chain. */
  values: Float64Array[];
  /** For each name, whether a Stan program declares it an integer. */
  isInteger: boolean[];
  /** A 95% upper confidence limit for any draw's distance from the density, or null for none. */
  totalVariation: number | null;
  chains: number;
  /** In each chain. It is fewer than were asked for if `signal` or `timeLimit` stopped the run. */
  draws: number;
  /** The transitions from one draw to the next. */
  thinning: number;
  /** The transitions that each chain made to tune itself, before its first draw. */
  warmUp: number;
  /** A trajectory is doubled at most this often. */
  maxDepth: number;
  /** The draws that came after a divergent transition, and after one that reached `maxDepth`. */
  divergences: number;
  cappedTrajectories: number;
  /** For a Stan program with solvers, the solves that failed among the draws. Each rejected a point. */
  failedSolves?: number;
  sampler: SamplerValues;
  seed: number;
  /** What was chosen before the first draw, in order, and why. */
  decisions?: Decision[];
  warnings: Warning[];
  /** The pilot's share is all that comes before the chains' first draws. */
  cost: Result["cost"];
}

/** Chains that have ended. They hold unconstrained points, from which values are made on demand. */
export interface Run extends Omit<Fit, "values" | "warnings" | keyof Summaries> {
  /**
   * The values of one chain, counted from 0, in blocks of whole draws: a row of `names.length`
   * numbers for each. A block is valid until the next. Every pass gives the same numbers.
   */
  blocks(chain: number): Iterable<Float64Array>;
  /** The fit without its values, once every chain's blocks have been read and summarised. */
  finish(summaries: Summaries): Omit<Fit, "values">;
}
