// The executor on a BullMQ queue.
//
// Workers leave their reports in a hash, keyed by chunk, so a chunk that runs twice counts once.
// The coordinator trusts nothing to last: it offers its record and its open chunks again every few
// seconds, which Redis ignores unless a restart has lost them or a worker has given one up.

import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import { LangevinError, messageOf } from "../../base/errors.js";
import type { Plan } from "../../plan/plan.js";
import { collect } from "../../run/collect.js";
import type { Executor, Outcome } from "../../run/executor.js";
import type { Job } from "../../run/job.js";
import type { Schedule } from "../../run/schedule.js";
import { tallyLayout, type Chunk } from "../../wasm/tally.js";
import type { Proof } from "../proof.js";
import { decodeTally } from "../stored.js";
import type { Link } from "./connect.js";
import {
  chunkId,
  clearRun,
  LEASE_SECONDS,
  openQueue,
  runKeys,
  RUNS_KEY,
  type ChunkReport,
  type Standing,
} from "./protocol.js";
import { packRecord, type RunRecord } from "./record.js";
import { Roster } from "./roster.js";
import { tryFor, within } from "./within.js";

const POLL_MILLISECONDS = 15;
const RESIZE_MILLISECONDS = 250;
const RENEW_MILLISECONDS = 3000;
/** How long Redis may be away, as in a restart, before the run gives up. */
const PATIENCE_MILLISECONDS = 30_000;
/** So that a large record does not hold up the renewals. */
const PIECES_A_ROUND = 16;

/** In one step, so that no part of a record outlives its lease. */
const STORE_SCRIPT = `
  redis.call("HSET", KEYS[1], ARGV[1], ARGV[2])
  redis.call("EXPIRE", KEYS[1], ARGV[3])`;

interface OpenChunk {
  chunk: Chunk;
  isOffered: boolean;
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

export class QueueExecutor implements Executor {
  /** Twice the chunks that are being worked on, so that a worker never waits for its next. */
  lanes = 6;
  readonly chunkSeconds = 0.5;
  private readonly id = randomBytes(16).toString("hex");
  private readonly keys = runKeys(this.id);
  private readonly queue: Queue<Chunk>;
  private readonly roster: Roster;
  private readonly open = new Map<string, OpenChunk>();
  private readonly loop: Promise<void>;
  /** The numbers of the record's pieces that Redis lacks. */
  private missing: number[] = [];
  private isClosed = false;

  constructor(
    private readonly link: Link,
    private readonly record: RunRecord,
    private readonly plan: Plan,
    notify: (message: string) => void,
  ) {
    const module = record.head.module ? ", and name this model's module" : "";
    const advice = `Start one of this release: unbiased-langevin worker --queue ${link.address}`;
    this.roster = new Roster(advice + module, notify, performance.now());
    this.queue = openQueue(link, this.id);
    this.loop = this.coordinate();
  }

  run(chunk: Chunk): Promise<Outcome> {
    return new Promise((resolve, reject) =>
      this.open.set(chunkId(chunk), { chunk, isOffered: false, resolve, reject }),
    );
  }

  async close(): Promise<void> {
    this.isClosed = true;
    const cleanUp = async () => {
      await this.loop;
      await this.link.redis.del(this.keys.record);
      await clearRun(this.link, this.queue);
    };
    // If Redis is away the record expires, and a worker clears the rest.
    await tryFor(2000, cleanUp());
    await tryFor(500, this.queue.close());
  }

  private async coordinate(): Promise<void> {
    let [renewed, resized, answered] = [-Infinity, -Infinity, performance.now()];
    const round = async (now: number) => {
      if (now - renewed > RENEW_MILLISECONDS) await this.renew().then(() => (renewed = now));
      await this.storePieces();
      await this.offer();
      await this.takeReports();
      if (now - resized > RESIZE_MILLISECONDS) await this.resize().then(() => (resized = now));
    };
    while (!this.isClosed) {
      try {
        await within(PATIENCE_MILLISECONDS, round(performance.now()));
        answered = performance.now();
      } catch (error) {
        if (performance.now() - answered >= PATIENCE_MILLISECONDS - 1000) this.giveUp(error);
      }
      await sleep(POLL_MILLISECONDS);
    }
  }

  private fail(error: LangevinError): void {
    for (const { reject } of this.open.values()) reject(error);
  }

  private giveUp(error: unknown): void {
    const message =
      `Redis at ${this.link.address} has failed for ${PATIENCE_MILLISECONDS / 1000} s ` +
      `(${messageOf(error)}). Mend it and run again; a checkpoint keeps what was finished.`;
    this.fail(new LangevinError("queue", message));
  }

  private async store(field: string, value: string | Buffer): Promise<void> {
    await this.link.redis.eval(STORE_SCRIPT, 1, this.keys.record, field, value, LEASE_SECONDS);
  }

  private async renew(): Promise<void> {
    const { link, queue, record, keys } = this;
    const held = new Set(await link.redis.hkeys(keys.record));
    if (held.has("head")) await link.redis.expire(keys.record, LEASE_SECONDS);
    else await this.store("head", JSON.stringify(record.head));
    this.missing = [...record.pieces.keys()].filter((i) => !held.has(String(i)));
    await link.redis.sadd(RUNS_KEY, this.id);
    // A worker that took the run for dead may have begun to clear it, which starts with a pause.
    if (await queue.isPaused()) await queue.resume();
    for (const failed of await queue.getFailed()) {
      const message = `Workers failed again and again on one chunk: ${failed?.failedReason}`;
      this.open.get(failed?.id ?? "")?.reject(new LangevinError("worker-failed", message));
    }
    for (const chunk of this.open.values()) chunk.isOffered = false;
  }

  private async storePieces(): Promise<void> {
    const next = this.missing.slice(0, PIECES_A_ROUND);
    await Promise.all(next.map((i) => this.store(String(i), this.record.pieces[i])));
    this.missing = this.missing.slice(next.length);
  }

  private async offer(): Promise<void> {
    const fresh = [...this.open].filter(([, { isOffered }]) => !isOffered);
    if (fresh.length === 0) return;
    await this.queue.addBulk(
      fresh.map(([jobId, { chunk }]) => ({ name: "chunk", data: chunk, opts: { jobId } })),
    );
    for (const [, chunk] of fresh) chunk.isOffered = true;
  }

  private async resize(): Promise<void> {
    const active = await this.queue.getActiveCount();
    this.lanes = Math.max(2 * active + 2, Math.ceil(0.9 * this.lanes) - 1, 6);
  }

  private async takeReports(): Promise<void> {
    const { redis } = this.link;
    const reports = await redis.hgetall(this.keys.reports);
    const now = performance.now();
    for (const [id, text] of Object.entries(reports)) {
      const report = JSON.parse(text) as ChunkReport | Standing;
      if ("worker" in report) this.roster.hear(id, report, now);
      else this.settle(id, report);
    }
    const ids = Object.keys(reports);
    if (ids.length > 0) await redis.hdel(this.keys.reports, ...ids);
    const failure = this.roster.review(now);
    if (failure) this.fail(failure);
  }

  private settle(id: string, report: ChunkReport): void {
    const open = this.open.get(id);
    if (!open) return;
    if ("code" in report) open.reject(new LangevinError(report.code, report.message));
    else {
      const tally = decodeTally(report.tally);
      const fits = tally.length === tallyLayout(this.plan).length && tally[0] === open.chunk.count;
      const misfit = "A worker's tally does not fit. Run one release everywhere.";
      if (fits) open.resolve({ tally, seconds: report.seconds });
      else open.reject(new LangevinError("queue", misfit));
    }
    this.open.delete(id);
  }
}

/** Runs a job on the workers of a queue. */
export async function collectOnQueue(
  schedule: Schedule,
  link: Link,
  job: Job,
  proof: Proof,
  notify: (message: string) => void,
): Promise<void> {
  const record = packRecord(job, proof);
  if (schedule.stoppedBy()) return;
  await collect(schedule, new QueueExecutor(link, record, job.plan, notify));
}
