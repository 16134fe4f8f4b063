// The keys and the messages that a coordinator and its workers agree on.
//
// A coordinator lists its run in a set, and keeps the run's record alive. Each run has a BullMQ
// queue of its own, so a worker that cannot serve the run never touches its chunks.

import type { Queue } from "bullmq";
import type { ErrorCode } from "../../base/errors.js";
import type { Chunk } from "../../wasm/tally.js";
import type { Link } from "./connect.js";

/** The braces put all keys in one hash slot, as a script needs on Redis Cluster. */
export const PREFIX = "unbiased-langevin:{queue}";
/** The set of the runs' ids. */
export const RUNS_KEY = `${PREFIX}:runs`;
/** A run is over when its coordinator has not renewed its record for this long. */
export const LEASE_SECONDS = 20;

export type ChunkReport = { tally: string; seconds: number } | { code: ErrorCode; message: string };

/** What a worker says of itself, every second, among the reports of a run. */
export interface Standing {
  worker: string;
  /** Why it does not serve the run. It is no fault not to have been given the run's module. */
  aside?: { reason: string; isFault: boolean };
}

export function runKeys(run: string): { record: string; reports: string } {
  return { record: `${PREFIX}:${run}:record`, reports: `${PREFIX}:${run}:reports` };
}

export function chunkId({ first, count }: Chunk): string {
  return `chunk-${first}-${count}`;
}

/** Stores a report only while its run lasts, so that a late one leaves no key behind. */
const REPORT_SCRIPT = `
  if redis.call("EXISTS", KEYS[1]) == 0 then return 0 end
  redis.call("HSET", KEYS[2], ARGV[1], ARGV[2])
  redis.call("EXPIRE", KEYS[2], ARGV[3])
  return 1`;

/** Resolves to whether the run still lasts. */
export async function sendReport(
  { redis }: Link,
  run: string,
  id: string,
  report: ChunkReport | Standing,
): Promise<boolean> {
  const { record, reports } = runKeys(run);
  const values = [id, JSON.stringify(report), LEASE_SECONDS];
  return (await redis.eval(REPORT_SCRIPT, 2, record, reports, ...values)) === 1;
}

export function openQueue({ bullmq, options }: Link, run: string): Queue<Chunk> {
  const queue = new bullmq.Queue<Chunk>(run, {
    ...options,
    streams: { events: { maxLen: 100 } },
    defaultJobOptions: { attempts: 3, removeOnComplete: true },
  });
  // A lost connection shows in the commands too.
  return queue.on("error", () => {});
}

/** The length of BullMQ's list, without the cost of a Queue. */
export function waitingChunks({ redis }: Link, run: string): Promise<number> {
  return redis.llen(`${PREFIX}:${run}:wait`);
}

/** Whether a run is over, but has left keys behind. BullMQ writes `meta` whenever it is used. */
export async function isAbandoned({ redis }: Link, run: string): Promise<boolean> {
  if (await redis.exists(runKeys(run).record)) return false;
  return (await redis.sismember(RUNS_KEY, run)) + (await redis.exists(`${PREFIX}:${run}:meta`)) > 0;
}

/** Deletes the keys of a run. It leaves the set last, so that another can finish the job. */
export async function clearRun({ redis }: Link, queue: Queue<Chunk>): Promise<void> {
  await queue.obliterate({ force: true });
  await redis.del(runKeys(queue.name).reports);
  await redis.srem(RUNS_KEY, queue.name);
}
