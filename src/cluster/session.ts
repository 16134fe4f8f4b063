// A run that may resume from a checkpoint, cover one shard, use a queue, and save as it goes.

import type { Warning } from "../base/errors.js";
import type { Model } from "../models/model.js";
import type { EstimateOptions } from "../plan/options.js";
import { prepare, type Prepared } from "../run/prepare.js";
import { collectHere } from "../run/collect.js";
import { observedNames, type Job } from "../run/job.js";
import { Ledger } from "../run/ledger.js";
import { sizeJob } from "../run/length.js";
import { Schedule } from "../run/schedule.js";
import { tallyLayout } from "../wasm/tally.js";
import { secondsSince } from "../base/work.js";
import { checkOutputs } from "./files.js";
import { sampleObservables } from "./identity.js";
import { MAKER } from "./maker.js";
import { prove, type Proof } from "./proof.js";
import { connect } from "./queue/connect.js";
import { assess } from "../result/estimates.js";
import { collectOnQueue } from "./queue/executor.js";
import { checkFit, tryCheckpoint } from "./recompiled.js";
import {
  announceResume,
  checkBits,
  headerOf,
  readCheckpoint,
  type Checkpoint,
  type Header,
} from "./resume.js";
import { whileSaving } from "./save.js";
import { shardRange, type ShardPlace } from "./shard.js";
import { encodeTally, restore, type StoredRun } from "./stored.js";

export interface ClusterOptions extends EstimateOptions {
  /** A file to resume from, if it exists, and to save to every second. */
  checkpoint?: string;
  /** A redis:// or rediss:// URL. The replicates then run on the processes that serve it. */
  queue?: string;
  /** Hears of things worth a line in a log, such as a resumed run or a wait for workers. */
  onNotice?(message: string): void;
}

export interface Session {
  prepared: Prepared;
  schedule: Schedule;
  warnings: Warning[];
  /** The run as it stands. */
  snapshot(kind: StoredRun["kind"]): StoredRun;
}

/** A job, and the fingerprints that need its plan. */
interface Tuned extends Prepared {
  observed: string;
  proof: Proof;
  /** The seconds that a checkpoint's replicates took. */
  earlier: number;
  /** Whether a checkpoint's replicates must be held to fresh ones, since their bits differ. */
  needsTrial: boolean;
}

/** Runs the pilot, or takes the plan and the seed from a checkpoint. */
async function tuneOrResume(
  model: Model,
  options: ClusterOptions,
  isStored: boolean,
  resumed?: Checkpoint,
): Promise<Tuned> {
  const { observable, signal } = options;
  if (resumed?.isRecompiled) checkFit(resumed, model, options);
  const given = resumed
    ? { observable, signal, plan: resumed.run.plan, seed: resumed.run.seed }
    : options;
  const { job: planned, pilot } = await prepare(model, given, performance.now());
  // A checkpoint keeps the window that it began with.
  const job = resumed ? planned : sizeJob(planned, options);
  const observed = isStored ? sampleObservables(job) : "";
  const proof = await prove(job, signal);
  const needsTrial = resumed !== undefined && checkBits(resumed, model, observed, proof.digest);
  const { seconds, ...pilotCost } = resumed?.run.cost ?? { seconds: 0, ...pilot };
  return { job, pilot: pilotCost, observed, proof, earlier: seconds, needsTrial };
}

/** The replicates that are left of the run, or of its shard. */
function scheduleRest(
  job: Job,
  options: ClusterOptions,
  shard: ShardPlace | null,
  started: number,
  resumed?: Checkpoint,
): Schedule {
  const [first, end] = shard ? shardRange(shard) : [0];
  const ledger = resumed ? restore(resumed.run) : new Ledger(tallyLayout(job.plan), first);
  const replicates = shard ? end - first : options.replicates;
  return new Schedule(job, ledger, { ...options, replicates }, started, assess);
}

/** The clock of the replicates starts with this call. */
function snapshots(
  header: Header,
  tuned: Tuned,
  ledger: Ledger,
  warnings: Warning[],
): Session["snapshot"] {
  const { job, pilot, observed, proof, earlier } = tuned;
  const started = performance.now();
  return (kind) => ({
    kind,
    ...MAKER,
    ...header,
    observed,
    proof: proof.digest,
    seed: job.seed,
    names: observedNames(job),
    plan: job.plan,
    cost: { seconds: earlier + secondsSince(started), ...pilot },
    first: ledger.first,
    tallies: ledger.subtrees.map(({ tally }) => encodeTally(tally)),
    warnings,
  });
}

export async function runSession(
  model: Model,
  options: ClusterOptions & { out?: string },
  shard: ShardPlace | null,
): Promise<Session> {
  const started = performance.now();
  const { checkpoint: path, out, queue, workers, onNotice = () => {} } = options;
  checkOutputs([], [path, out]);
  const header = headerOf(model, options, shard);
  const resumed = path ? readCheckpoint(path, header, options.seed) : undefined;
  // Before the pilot, so that a wrong URL costs no time.
  const link = queue === undefined ? undefined : await connect(queue, onNotice);
  try {
    const tuned = await tuneOrResume(model, options, Boolean(path ?? out), resumed);
    const { job, proof } = tuned;
    const failed = new AbortController();
    const signal = AbortSignal.any([failed.signal, ...(options.signal ? [options.signal] : [])]);
    const collect = (schedule: Schedule): Promise<Warning[]> =>
      link
        ? collectOnQueue(schedule, link, job, proof, onNotice).then(() => [])
        : collectHere(schedule, job, workers);
    const kept = [...(resumed?.run.warnings ?? [])];
    if (resumed && tuned.needsTrial) {
      kept.push(await tryCheckpoint(resumed, { job, collect, notify: onNotice, signal }));
    }
    const schedule = scheduleRest(job, { ...options, signal }, shard, started, resumed);
    if (resumed) announceResume(resumed, schedule, onNotice);

    const { ledger } = schedule;
    const snapshot = snapshots(header, tuned, ledger, kept);
    const run = () => collect(schedule);
    const saving = path && {
      path,
      ledger,
      isSaved: resumed !== undefined,
      snapshot: () => snapshot("checkpoint"),
      stop: () => failed.abort(),
    };
    const warnings = await (saving ? whileSaving(saving, run) : run());
    return { prepared: tuned, schedule, warnings: [...kept, ...warnings], snapshot };
  } finally {
    link?.redis.disconnect();
  }
}
