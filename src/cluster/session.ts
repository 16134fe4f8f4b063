// A run that may resume from a checkpoint, cover one shard, and use a queue.

import { existsSync } from "node:fs";
import { LangevinError, type Warning } from "../errors.js";
import { checkModel, type Model } from "../models/model.js";
import { listObservables } from "../observables.js";
import type { EstimateOptions } from "../options.js";
import { prepare, type Prepared } from "../prepare.js";
import { collect, collectHere } from "../run/collect.js";
import { observedNames } from "../run/job.js";
import { Ledger } from "../run/ledger.js";
import { Schedule } from "../run/schedule.js";
import { tallyLayout } from "../run/tally.js";
import { finishAsync, secondsSince } from "../work.js";
import { checkWritable } from "./files.js";
import { canonical, digest, identify, sampleObservables } from "./identity.js";
import { QueueExecutor } from "./queue-executor.js";
import { connect } from "./redis.js";
import {
  difference,
  encodeTally,
  readStored,
  restore,
  writeStored,
  type ShardPlace,
  type StoredRun,
} from "./stored.js";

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

type Header = Pick<StoredRun, "model" | "data" | "options" | "shard">;

const SAVE_MILLISECONDS = 1000;

/** The first replicate of a shard, and the first of the next. */
export function shardRange({ index, count, replicates }: ShardPlace): number[] {
  const boundary = (i: number) => Number((BigInt(replicates) * BigInt(i)) / BigInt(count));
  return [boundary(index - 1), boundary(index)];
}

function readCheckpoint(path: string, header: Header, seed?: number): StoredRun | undefined {
  checkWritable(path);
  if (!existsSync(path)) return undefined;
  const stored = readStored(path, "checkpoint");
  const isSameShard = canonical(stored.shard) === canonical(header.shard);
  const other = difference(stored, { ...header, seed }) ?? (isSameShard ? undefined : "shard");
  return other ? refuseCheckpoint(path, other) : stored;
}

function refuseCheckpoint(path: string, other: string): never {
  throw new LangevinError(
    "file",
    `The checkpoint ${path} is from another ${other}. Repeat the run that wrote it, or name a new file.`,
  );
}

/** Saves at the start, every second while `run` goes on, and at its end. A failed save stops it. */
async function saving(save: () => void, stop: () => void, run: () => Promise<void>): Promise<void> {
  let failure: unknown;
  save();
  const timer = setInterval(() => {
    try {
      save();
    } catch (error) {
      failure = error;
      stop();
    }
  }, SAVE_MILLISECONDS);
  try {
    await run();
  } finally {
    clearInterval(timer);
    if (!failure) save();
  }
  if (failure) throw failure;
}

export async function runSession(
  model: Model,
  options: ClusterOptions,
  shard: ShardPlace | null,
): Promise<Session> {
  const started = performance.now();
  const { checkpoint, queue, onNotice = () => {}, method, settings, marginals, plan } = options;
  const observables = listObservables(checkModel(model), options.observable);
  const request = [
    observables,
    method ?? plan?.method ?? "ubu",
    settings ?? {},
    marginals || false,
    plan,
  ];
  const header = { ...identify(model), options: digest(canonical(request)), shard };
  const stored =
    checkpoint === undefined ? undefined : readCheckpoint(checkpoint, header, options.seed);
  const link = queue === undefined ? undefined : await connect(queue);
  try {
    const resumed = stored && {
      observable: options.observable,
      plan: stored.plan,
      seed: stored.seed,
    };
    const prepared = await finishAsync(prepare(model, resumed ?? options), options.signal);
    const { job } = prepared;
    const observed = checkpoint || shard ? sampleObservables(job) : "";
    if (stored && stored.observed !== observed) refuseCheckpoint(checkpoint!, "observable");
    const { seconds: earlier = 0, ...pilot } =
      stored?.cost ?? (prepared.pilot as StoredRun["cost"]);
    prepared.pilot = pilot;

    const [first, end] = shard ? shardRange(shard) : [0];
    const ledger = stored ? restore(stored) : new Ledger(tallyLayout(job.plan), first);
    const failed = new AbortController();
    const signal = AbortSignal.any([failed.signal, ...(options.signal ? [options.signal] : [])]);
    const replicates = shard ? end - first : options.replicates;
    const schedule = new Schedule(job, ledger, { ...options, replicates, signal }, started);
    if (ledger.end > schedule.end) {
      throw new LangevinError(
        "invalid-argument",
        `The checkpoint ${checkpoint} holds ${ledger.replicates} replicates already, and cannot ` +
          "be cut down. Ask for at least that many.",
      );
    }
    if (stored)
      onNotice(`Resuming from ${checkpoint}, which holds ${ledger.replicates} replicates.`);

    const tuned = performance.now();
    const snapshot = (kind: StoredRun["kind"]): StoredRun => ({
      kind,
      ...header,
      observed,
      seed: job.seed,
      names: observedNames(job),
      plan: job.plan,
      cost: { seconds: earlier + secondsSince(tuned), ...pilot },
      first,
      tallies: ledger.subtrees.map(({ tally }) => encodeTally(tally)),
    });
    const session: Session = { prepared, schedule, warnings: [], snapshot };
    const run = async () => {
      if (link) await collect(schedule, new QueueExecutor(link, job, first, onNotice));
      else session.warnings = await collectHere(schedule, job, options.workers);
    };
    let saved = stored ? ledger.end : -1;
    const save = () => {
      if (ledger.end !== saved) writeStored(checkpoint!, snapshot("checkpoint"));
      saved = ledger.end;
    };
    await (checkpoint === undefined ? run() : saving(save, () => failed.abort(), run));
    return session;
  } finally {
    link?.redis.disconnect();
  }
}
