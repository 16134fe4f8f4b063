// Runs a model as the flags ask, and delivers the result.

import { invalid } from "../base/check.js";
import { checkOutputs, writeAtomically } from "../cluster/files.js";
import { estimate, runShard, type ClusterOptions, type ShardOptions } from "../cluster/index.js";
import { readPlan } from "../cluster/stored.js";
import { LIMITS } from "../base/limits.js";
import { traitsOf } from "../models/kinds.js";
import type { Model, Observable } from "../models/model.js";
import { listObservables } from "../models/observables.js";
import type { Progress } from "../plan/options.js";
import type { TracePoint } from "../report/figures.js";
import type { Result } from "../result/result.js";
import { observedNames } from "../run/job.js";
import { countsOf } from "../sample/options.js";
import { prepareFolder } from "./draws/chain-files.js";
import { checkDrawFlags } from "./draws/flags.js";
import { runDraws } from "./draws/run.js";
import type { OutputFlags, RunFlags } from "./flags.js";
import { EXIT, interruption } from "./interruption.js";
import { printDecisions, printResult, progressBar, say } from "./output.js";

/** Refuses, before any work, flags that do not go together and files that cannot be written. */
export function checkFiles(flags: RunFlags, ...inputs: (string | undefined)[]): void {
  const { report, checkpoint, out, csv, draws, chains, pairs } = flags;
  checkDrawFlags(flags);
  const counts = countsOf({ draws, chains, pairs });
  const chainFiles = csv === undefined ? [] : prepareFolder(csv, counts.chains);
  checkOutputs(inputs, [report, checkpoint, out, ...chainFiles]);
}

export async function deliver(
  title: string,
  result: Result,
  flags: OutputFlags,
  trace: TracePoint[] = [],
): Promise<void> {
  printResult(result, flags.json ?? false);
  if (flags.explain) printDecisions(result.plan.decisions);
  if (!flags.report) return;
  const { reportPage } = await import("../report/page.js");
  writeAtomically(flags.report, reportPage(title, result, trace));
  say(`Wrote ${flags.report}.`);
}

/** A posterior's table shows quantiles. A field's needs histograms only for a report. */
function wantsMarginals(
  model: Model,
  observable: Observable[] | undefined,
  flags: RunFlags,
): boolean {
  const size = observedNames({ model, observables: listObservables(model, observable) }).length;
  const { isPosterior } = traitsOf(model);
  return size <= LIMITS.marginals && (isPosterior || flags.report !== undefined);
}

export async function run(title: string, model: Model, flags: RunFlags): Promise<void> {
  if (flags.draws !== undefined) return runDraws(title, model, flags);
  const { method, seed, workers, settings } = flags;
  const { replicates, tolerance, effectiveSamples, timeLimit } = flags;
  const { checkpoint, queue, shard, out, report } = flags;
  if ((shard === undefined) !== (out === undefined)) invalid("--shard and --out go together.");
  if (shard && flags.explain) invalid("A shard has no result: give --explain to merge.");
  if (shard && (report || flags.json))
    invalid("A shard has no result: give --json and --report to merge.");
  const observable = flags.observable as Observable[] | undefined;
  const plan = flags.plan === undefined ? undefined : readPlan(flags.plan);
  const marginals = plan ? undefined : wantsMarginals(model, observable, flags);
  const { tracePoint } = report ? await import("../report/figures.js") : {};
  const trace: TracePoint[] = [];
  const bar = progressBar();
  const onProgress = (progress: Progress) => {
    bar?.update(progress);
    const isNew = progress.replicates > 1.02 * (trace.at(-1)?.replicates ?? 0);
    if (tracePoint && isNew) trace.push(tracePoint(progress));
  };
  const signal = interruption();
  const options: ClusterOptions = {
    ...{ observable, marginals, method, settings, plan, seed, workers, checkpoint, queue },
    ...{ replicates, tolerance, effectiveSamples, timeLimit, signal },
    onProgress: bar || report ? onProgress : undefined,
    onPilotProgress: bar?.tuning,
    onNotice: say,
  };
  const work = shard
    ? runShard(model, { ...options, shard, out } as ShardOptions)
    : estimate(model, options);
  const result = await work.finally(() => bar?.stop());
  if (!result) return say(`Wrote shard ${shard!.index}/${shard!.count} to ${out}.`);
  await deliver(title, result, flags, trace);
  if (result.stoppedBy === "abort") process.exitCode = EXIT.interrupted;
}
