// The main entry points: model → plan → tally → result.

import type { Warning } from "./base/errors.js";
import type { Model } from "./models/model.js";
import {
  checkOptions,
  ESTIMATE_KEYS,
  TUNE_KEYS,
  type EstimateOptions,
  type TuneOptions,
} from "./plan/options.js";
import type { Plan } from "./plan/plan.js";
import { prepare, prepareSync, type Prepared } from "./run/prepare.js";
import type { Result } from "./result/result.js";
import { assess } from "./result/estimates.js";
import { summarize } from "./result/summarize.js";
import { collectHere, collectSync } from "./run/collect.js";
import { observedNames } from "./run/job.js";
import { Ledger } from "./run/ledger.js";
import { sizeJob } from "./run/length.js";
import { Schedule } from "./run/schedule.js";
import { tallyLayout } from "./wasm/tally.js";
import { abortError, secondsSince } from "./base/work.js";

/** The result of a run that has stopped, after `seconds` spent on its replicates. */
export function conclude(
  { job, pilot }: Prepared,
  schedule: Schedule,
  seconds: number,
  warnings: Warning[],
): Result {
  if (schedule.ledger.replicates < 2) throw abortError();
  return summarize(schedule.ledger.total(), {
    names: observedNames(job),
    plan: job.plan,
    seed: job.seed,
    stoppedBy: schedule.stoppedBy()!,
    cost: { seconds, ...pilot },
    warnings,
  });
}

function schedule({ job }: Prepared, options: EstimateOptions, started: number): Schedule {
  return new Schedule(job, new Ledger(tallyLayout(job.plan)), options, started, assess);
}

function sized({ job, pilot }: Prepared, options: EstimateOptions): Prepared {
  return { job: sizeJob(job, options), pilot };
}

/** Estimates expectations under the model, without bias. The event loop keeps running. */
export async function estimate(model: Model, options: EstimateOptions = {}): Promise<Result> {
  const started = performance.now();
  checkOptions(options, ESTIMATE_KEYS);
  const prepared = sized(await prepare(model, options, started), options);
  const tuned = performance.now();
  const run = schedule(prepared, options, started);
  const warnings = await collectHere(run, prepared.job, options.workers);
  return conclude(prepared, run, secondsSince(tuned), warnings);
}

/** As `estimate`, with the same bits, but it blocks the calling thread and uses no workers. */
export function estimateSync(model: Model, options: EstimateOptions = {}): Result {
  const started = performance.now();
  checkOptions(options, ESTIMATE_KEYS);
  const prepared = sized(prepareSync(model, options, started), options);
  const tuned = performance.now();
  const run = schedule(prepared, options, started);
  collectSync(run, prepared.job);
  return conclude(prepared, run, secondsSince(tuned), []);
}

/** Runs the pilot alone. Pass the plan to `estimate` to skip the pilot there. */
export async function tune(model: Model, options: TuneOptions = {}): Promise<Plan> {
  checkOptions(options, TUNE_KEYS);
  return (await prepare(model, options, performance.now())).job.plan;
}

export function tuneSync(model: Model, options: TuneOptions = {}): Plan {
  checkOptions(options, TUNE_KEYS);
  return prepareSync(model, options, performance.now()).job.plan;
}
