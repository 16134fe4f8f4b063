// The executor on a BullMQ queue.
//
// Workers leave their reports in a hash, keyed by chunk, so a chunk that runs twice counts once.
// The coordinator trusts nothing to last: it offers its record and its open chunks again every few
// seconds, which Redis ignores unless a restart has lost them.

import { setTimeout as sleep } from "node:timers/promises";
import { serialize } from "node:v8";
import type { Queue } from "bullmq";
import { LangevinError, messageOf } from "../errors.js";
import type { Executor, Outcome } from "../run/executor.js";
import { toPortable, type Job } from "../run/job.js";
import { tallyLayout, type Chunk } from "../run/tally.js";
import { digest, moduleDigest } from "./identity.js";
import {
  chunkId,
  KEY_SECONDS,
  queueName,
  runKeys,
  within,
  type ChunkReport,
  type ChunkTask,
  type Link,
  type RunRecord,
} from "./redis.js";
import { decodeTally } from "./stored.js";

const POLL_MILLISECONDS = 15;
const RESIZE_MILLISECONDS = 250;
const RENEW_MILLISECONDS = 3000;
/** How long Redis may be away, as in a restart, before the run gives up. */
const PATIENCE_MILLISECONDS = 30_000;

interface OpenChunk {
  task: ChunkTask;
  isOffered: boolean;
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

function recordOf(job: Job): RunRecord {
  const portable = toPortable(job);
  if (!portable) {
    throw new LangevinError(
      "unsupported",
      "Closures cannot go to a queue. Put the model and its observable in a module for loadModel.",
    );
  }
  const { module } = job.model;
  return {
    ...portable,
    formatVersion: 1,
    model: module ? null : job.model,
    moduleData: serialize(module?.data).toString("base64"),
  };
}

export class QueueExecutor implements Executor {
  /** Twice the chunks that are being worked on, so that a worker never waits for its next. */
  lanes = 6;
  readonly chunkSeconds = 0.5;
  private readonly id: string;
  private readonly record: string;
  private readonly keys: ReturnType<typeof runKeys>;
  private readonly queue: Queue<ChunkTask>;
  private readonly open = new Map<string, OpenChunk>();
  private readonly loop: Promise<void>;
  private lastReport = performance.now();
  private hasSaidIdle = false;
  private isClosed = false;

  constructor(
    private readonly link: Link,
    private readonly job: Job,
    firstReplicate: number,
    private readonly notify: (message: string) => void,
  ) {
    const name = queueName(job.model.module && moduleDigest(job.model.module.url));
    this.record = JSON.stringify(recordOf(job));
    // The same run gets the same name, so a coordinator that starts again clears its own leavings.
    this.id = digest(name, this.record, String(firstReplicate)).slice(0, 32);
    this.keys = runKeys(this.id);
    this.queue = new link.bullmq.Queue(name, {
      connection: link.redis,
      streams: { events: { maxLen: 100 } },
      defaultJobOptions: {
        attempts: 3,
        removeOnComplete: true,
        removeOnFail: { age: KEY_SECONDS },
      },
    });
    // A lost connection shows in the commands of the loop.
    this.queue.on("error", () => {});
    this.loop = this.coordinate();
  }

  run(chunk: Chunk): Promise<Outcome> {
    const task = { run: this.id, ...chunk };
    return new Promise((resolve, reject) =>
      this.open.set(chunkId(task), { task, isOffered: false, resolve, reject }),
    );
  }

  async close(): Promise<void> {
    this.isClosed = true;
    // If Redis is away the keys expire by themselves, and workers drop chunks that have no record.
    await within(
      2000,
      this.loop.then(() => this.cleanUp()),
    ).catch(() => {});
    await within(500, this.queue.close()).catch(() => {});
  }

  private async coordinate(): Promise<void> {
    let [renewed, resized, answered] = [-Infinity, -Infinity, performance.now()];
    const round = async (now: number) => {
      if (now - renewed > RENEW_MILLISECONDS) await this.renew().then(() => (renewed = now));
      await this.offer();
      if (now - resized > RESIZE_MILLISECONDS) await this.resize().then(() => (resized = now));
      await this.takeReports();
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

  private giveUp(error: unknown): void {
    const message =
      `Redis at ${this.link.address} has failed for ${PATIENCE_MILLISECONDS / 1000} s ` +
      `(${messageOf(error)}). Mend it and run again; a checkpoint keeps what was finished.`;
    for (const { reject } of this.open.values()) reject(new LangevinError("queue", message));
  }

  private async renew(): Promise<void> {
    const { redis } = this.link;
    if (!(await redis.expire(this.keys.record, KEY_SECONDS))) {
      await redis.set(this.keys.record, this.record, "EX", KEY_SECONDS);
    }
    for (const failed of await this.queue.getFailed()) {
      const chunk = this.open.get(failed?.id ?? "");
      if (!chunk) continue;
      const message = `Workers failed again and again on one chunk: ${failed.failedReason}`;
      // A failure from before this coordinator offered the chunk gets another try.
      if (chunk.isOffered) chunk.reject(new LangevinError("worker-failed", message));
      else await failed.remove();
    }
    for (const chunk of this.open.values()) chunk.isOffered = false;
  }

  private async offer(): Promise<void> {
    const fresh = [...this.open].filter(([, chunk]) => !chunk.isOffered);
    if (fresh.length === 0) return;
    await this.queue.addBulk(
      fresh.map(([jobId, { task }]) => ({ name: "chunk", data: task, opts: { jobId } })),
    );
    for (const [, chunk] of fresh) chunk.isOffered = true;
  }

  private async resize(): Promise<void> {
    const active = await this.queue.getActiveCount();
    this.lanes = Math.max(2 * active + 2, Math.ceil(0.9 * this.lanes) - 1, 6);
    if (active > 0 || this.hasSaidIdle || performance.now() - this.lastReport < 3000) return;
    this.hasSaidIdle = true;
    const module = this.job.model.module ? ", and name this model's module" : "";
    this.notify(
      `Waiting for workers. Start one: unbiased-langevin worker --queue ${this.link.address}${module}`,
    );
  }

  private async takeReports(): Promise<void> {
    const { redis } = this.link;
    const reports = await redis.hgetall(this.keys.reports);
    const ids = Object.keys(reports);
    if (ids.length === 0) return;
    this.lastReport = performance.now();
    for (const id of ids) {
      const chunk = this.open.get(id);
      if (!chunk) continue;
      const report = JSON.parse(reports[id]) as ChunkReport;
      const tally = "tally" in report ? decodeTally(report.tally) : null;
      this.open.delete(id);
      if ("code" in report) chunk.reject(new LangevinError(report.code, report.message));
      else if (
        tally?.length === tallyLayout(this.job.plan).length &&
        tally[0] === chunk.task.count
      ) {
        chunk.resolve({ tally, seconds: report.seconds });
      } else {
        chunk.reject(
          new LangevinError("queue", "A worker's tally does not fit. Run one release everywhere."),
        );
      }
    }
    await redis.hdel(this.keys.reports, ...ids);
  }

  private async cleanUp(): Promise<void> {
    await this.link.redis.del(this.keys.record, this.keys.reports);
    const left = await this.queue.getJobs(["waiting", "delayed", "failed", "active"]);
    // A chunk that a live worker holds cannot be removed; it goes when that worker is done with it.
    const own = left.filter((task) => task?.data?.run === this.id);
    await Promise.all(own.map((task) => this.queue.remove(task.id!)));
  }
}
