// Replicates of a Stan program that another release compiled.
//
// They are unbiased whatever the rounding, so they may join ours if they are of the same density.
// Their bits cannot show that, and so their estimates must.

import { LangevinError, type Warning } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import type { Model } from "../models/model.js";
import { listObservables } from "../models/observables.js";
import type { EstimateOptions } from "../plan/options.js";
import { assess } from "../result/estimates.js";
import { observedNames, type Job } from "../run/job.js";
import { Ledger } from "../run/ledger.js";
import { Schedule } from "../run/schedule.js";
import { tallyLayout } from "../wasm/tally.js";
import { abortError } from "../base/work.js";
import { compare, FEWEST_COMPARED, roughly, type Agreement } from "./agreement.js";
import { isChainFailure } from "./proof.js";
import type { Checkpoint } from "./resume.js";
import { restore } from "./stored.js";

/** Enough to know a replicate's variance, however few the checkpoint holds. */
const FEWEST_FRESH = 128;
/** Far from the replicates that any run keeps. */
const FIRST_FRESH = LIMITS.replicates / 2;

/** Why replicates disagree. `isSameSource` says that the text and the data are known to match. */
export function causes(isSameSource: boolean): string {
  return isSameSource
    ? "The program and the data are the same, so one release has a result that the other corrects."
    : "Either it is from another program or other data, or it holds a result that has since been corrected.";
}

/** `finding` says what agreed with what. */
export function recompiledWarning(
  finding: string,
  { resolution }: Agreement,
  isSameSource: boolean,
): Warning {
  const doubt = isSameSource
    ? "The program and the data are the same, but a correction"
    : "Nothing else shows that the program and the data are the same, and a change";
  const size = Number.isFinite(resolution)
    ? `that moves a mean by less than ${roughly(resolution)} sd`
    : "of any size";
  return { code: "recompiled", message: `${finding} ${doubt} ${size} could have passed.` };
}

function refuse({ path, run }: Checkpoint, evidence: string): never {
  throw new LangevinError(
    "file",
    `The checkpoint ${path} cannot be resumed: ${evidence}. ${causes(run.source !== undefined)} ` +
      "Check the program and the data, or name a new file.",
  );
}

/** Refuses a checkpoint whose values or plan are not of this model's shape. */
export function checkFit(
  checkpoint: Checkpoint,
  model: Model,
  { observable }: EstimateOptions,
): void {
  const { path, run } = checkpoint;
  const observables = listObservables(model, observable);
  const { dimension } = run.plan;
  if (dimension !== model.dimension) {
    refuse(checkpoint, `it has ${dimension} coordinates, and this model ${model.dimension}`);
  }
  const names = observedNames({ model, observables });
  const place = [...names, undefined].findIndex((name, i) => name !== run.names[i]);
  if (place >= 0) {
    throw new LangevinError(
      "file",
      `The checkpoint ${path} is from another model or choice of variables: its value ${place + 1} is ` +
        `${run.names[place] ?? "missing"}, and this run's is ${names[place] ?? "missing"}. ` +
        "Ask for the variables that it has, or name a new file.",
    );
  }
  const members = run.plan.rescaling?.[0].length;
  if (members !== undefined && members !== model.program?.members?.length) {
    refuse(checkpoint, "its plan rescales groups that this model does not have");
  }
}

export interface Trial {
  job: Job;
  collect(schedule: Schedule): Promise<unknown>;
  notify(message: string): void;
  signal?: AbortSignal;
}

/** Holds a checkpoint to as many fresh replicates as it has, which are then thrown away. */
export async function tryCheckpoint(checkpoint: Checkpoint, trial: Trial): Promise<Warning> {
  const { path, run } = checkpoint;
  const { job, signal } = trial;
  const held = restore(run);
  const isSameSource = run.source !== undefined;
  if (held.replicates < FEWEST_COMPARED) {
    const finding = `The plan is from the checkpoint ${path}, whose model was compiled otherwise.`;
    return { code: "recompiled", message: `${finding} It held too few replicates to check.` };
  }
  const replicates = Math.max(FEWEST_FRESH, held.replicates);
  trial.notify(
    `The model of ${path} was compiled otherwise. Checking it on ${replicates} fresh replicates.`,
  );
  const fresh = new Ledger(tallyLayout(job.plan), FIRST_FRESH);
  try {
    await trial.collect(
      new Schedule(job, fresh, { replicates, signal }, performance.now(), assess),
    );
  } catch (error) {
    if (!isChainFailure(error)) throw error;
    refuse(checkpoint, `a fresh replicate under its plan fails (${error.code})`);
  }
  if (fresh.replicates < replicates) throw abortError();
  const agreement = compare(held.total(), fresh.total(), job.plan, run.names);
  if (agreement.conflict) {
    refuse(checkpoint, `in fresh replicates under its plan, ${agreement.conflict}`);
  }
  const finding =
    `${held.replicates} replicates are from a checkpoint whose model was compiled otherwise, ` +
    `and agree with ${replicates} fresh ones.`;
  return recompiledWarning(finding, agreement, isSameSource);
}
