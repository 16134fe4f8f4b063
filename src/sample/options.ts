// The options of `sample`, and their checks.

import * as check from "../base/check.js";
import { LIMITS } from "../base/limits.js";
import { checkOptions, type EstimateOptions, type TuneOptions } from "../plan/options.js";
import type { Probe } from "../pilot/probe/probe.js";
import type { Settings } from "../plan/settings.js";
import type { Work } from "../base/work.js";
import type { Prepared } from "./prepare.js";

export interface SampleProgress {
  /** In each chain so far. */
  draws: number;
  /** Since the call, the pilot included. */
  seconds: number;
  /** The share of the draws that is done, from 0 to 1. */
  fraction: number;
}

export interface SampleOptions extends Pick<
  TuneOptions,
  "seed" | "signal" | "workers" | "onPilotProgress"
> {
  /** Default 4. */
  chains?: number;
  /** In each chain. Default 1,000. */
  draws?: number;
  /** The coupled pairs that measure the bound, which is at least 3/pairs. Default 64; 0 for no bound. */
  pairs?: number;
  /** The variables to keep, or single values such as "b[1]". Default: all. */
  variables?: string[];
  /** Stop so many seconds after the call, with the draws so far. With none yet, that is an error. */
  timeLimit?: number;
  onProgress?(progress: SampleProgress): void;
}

/** What the package's own front ends may set beside the options. */
export interface Controls {
  /** The number of the first chain, which chooses its random streams. The others follow it. */
  firstChain: number;
  /** The mean acceptance that the step is tuned to, and how often a trajectory may be doubled. */
  acceptance: number;
  maxDepth: number;
  /** The transitions to a draw, in place of as many as are needed. */
  thinning?: number;
  /** For the pilot and the pairs. */
  settings: Pick<Settings, "pilotBudget" | "start" | "startSpread" | "burnIn" | "lag">;
  /** In place of `prepareChains`. */
  prepare?(probe: Probe, design: Design): Work<Prepared>;
}

/** All that decides the draws, apart from the model. */
export interface Design extends Controls {
  chains: number;
  draws: number;
  pairs: number;
  seed: number;
}

const SHARED_KEYS = ["seed", "signal", "workers", "timeLimit", "onProgress", "onPilotProgress"];
const KEYS = ["chains", "draws", "pairs", "variables", ...SHARED_KEYS];

/** Checks what can be checked without the model, and fills in the counts. */
export function countsOf(options: SampleOptions): Pick<Design, "chains" | "draws" | "pairs"> {
  checkOptions(options as Omit<EstimateOptions, "onProgress">, KEYS);
  const { chains = 4, draws = 1000, pairs = 64, variables } = options;
  if (variables !== undefined && check.strings("variables", variables).length === 0)
    check.invalid("variables must name at least one value.");
  return {
    chains: check.integer("chains", chains, 1, LIMITS.chains),
    draws: check.integer("draws", draws, 1, LIMITS.draws),
    pairs: check.integer("pairs", pairs, 0, LIMITS.pairs),
  };
}

export function controlsOf(given: Partial<Controls>): Controls {
  const { firstChain = 1, acceptance = 0.8, maxDepth = 10, thinning, settings = {} } = given;
  check.integer("The first chain's id", firstChain, 0, 2 ** 31);
  check.integer("The greatest depth", maxDepth, 1, LIMITS.treeDepth);
  return { firstChain, acceptance, maxDepth, thinning, settings, prepare: given.prepare };
}
