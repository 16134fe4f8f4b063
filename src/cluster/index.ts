// unbiased-langevin/cluster: checkpoints, shards and a queue, for Node.
// Every route gives the bits of a single process.

import * as check from "../base/check.js";
import { conclude, estimate as estimateHere } from "../estimate.js";
import { LangevinError } from "../base/errors.js";
import type { Model } from "../models/model.js";
import { checkOptions, ESTIMATE_KEYS } from "../plan/options.js";
import type { Result } from "../result/result.js";
import { runSession, type ClusterOptions } from "./session.js";
import { placeShard } from "./shard.js";
import { writeStored } from "./stored.js";

export { mergeShards } from "./merge.js";
export { startWorker, type QueueWorker, type WorkerOptions } from "./queue/worker.js";
export type { ClusterOptions };

export interface ShardOptions extends Omit<
  ClusterOptions,
  "tolerance" | "effectiveSamples" | "timeLimit"
> {
  /** Shard `index` of `count`, counted from 1. `replicates` is the whole run's. */
  shard: { index: number; count: number };
  /** The file to write. */
  out: string;
  /** The same for every shard. */
  seed: number;
}

function checkClusterOptions(options: ClusterOptions, more: string[] = []): void {
  checkOptions(options, [...ESTIMATE_KEYS, "checkpoint", "queue", "onNotice", ...more]);
  const { checkpoint, onNotice } = options;
  if (checkpoint !== undefined) checkPath("checkpoint", checkpoint);
  if (onNotice !== undefined) check.callable("onNotice", onNotice);
}

function checkPath(name: string, path: unknown): void {
  if (typeof path !== "string" || path === "") check.mustBe(name, "the path of a file", path);
}

/** The library's `estimate`, with the further options `checkpoint` and `queue`. */
export async function estimate(model: Model, options: ClusterOptions = {}): Promise<Result> {
  checkClusterOptions(options);
  const { checkpoint, queue, onNotice, ...local } = options;
  // Only a run that is stored or shared needs its data fingerprinted.
  if (checkpoint === undefined && queue === undefined) return estimateHere(model, local);
  const { prepared, schedule, snapshot, warnings } = await runSession(
    model,
    { ...local, checkpoint, queue, onNotice },
    null,
  );
  return conclude(prepared, schedule, snapshot("checkpoint").cost.seconds, warnings);
}

/** Runs one shard of a run, and writes it to `out` for `mergeShards`. */
export async function runShard(model: Model, options: ShardOptions): Promise<void> {
  checkClusterOptions(options, ["shard", "out"]);
  const shard = placeShard(options);
  checkPath("out", options.out);
  const { schedule, snapshot } = await runSession(model, options, shard);
  if (schedule.stoppedBy() !== "replicates") {
    const message = `Shard ${shard.index}/${shard.count} was stopped early, so ${options.out} was not written. Run it again.`;
    throw new LangevinError("aborted", message);
  }
  writeStored(options.out, snapshot("shard"));
}
