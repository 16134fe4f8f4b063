// From a tally to a result.

import type { Warning } from "../base/errors.js";
import type { Plan } from "../plan/plan.js";
import type { StoppedBy } from "../run/schedule.js";
import { tallyLayout, type Tally } from "../wasm/tally.js";
import { levelSummaries, meetingTimes } from "./diagnostics.js";
import { assess, studentQuantile } from "./estimates.js";
import { marginals } from "./marginals.js";
import type { Cost, Result } from "./result.js";
import { diagnose } from "./warnings.js";

/** What a result needs beside the tally. */
export interface RunFacts {
  names: string[];
  plan: Plan;
  seed: number;
  stoppedBy: StoppedBy;
  cost: Omit<Cost, "gradients">;
  warnings: Warning[];
}

export function summarize(tally: Tally, facts: RunFacts): Result {
  const { names, plan } = facts;
  const layout = tallyLayout(plan);
  const [replicates, gradients] = tally;
  const { mean, standardError, ...spreads } = assess(tally, plan);
  const width = studentQuantile(replicates - 1);
  const result: Result = {
    formatVersion: 1,
    names,
    mean,
    standardError,
    lower: mean.map((value, j) => value - width * standardError[j]),
    upper: mean.map((value, j) => value + width * standardError[j]),
    ...spreads,
    ...(plan.edges.length > 0 && { marginals: marginals(tally, plan, names) }),
    ...(plan.solver && { failedSolves: tally[layout.failedSolves] }),
    replicates,
    seed: facts.seed,
    stoppedBy: facts.stoppedBy,
    cost: { gradients, ...facts.cost },
    warnings: [],
    levels: levelSummaries(tally, layout),
    meetingTimes: meetingTimes(tally, layout),
    plan,
  };
  result.warnings = [...plan.warnings, ...diagnose(result, tally), ...facts.warnings];
  return result;
}
