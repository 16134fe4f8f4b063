// Serves a queue: takes chunks, runs them on this machine's threads, and reports their tallies.

import { deserialize } from "node:v8";
import * as check from "../check.js";
import { LangevinError, messageOf } from "../errors.js";
import { LIMITS } from "../limits.js";
import { coreCount, resolveModule } from "../platform/node.js";
import type { PortableJob } from "../run/job.js";
import { Lane, WorkersUnavailable } from "../run/pool.js";
import { moduleDigest } from "./identity.js";
import {
  chunkId,
  connect,
  KEY_SECONDS,
  queueName,
  runKeys,
  within,
  type ChunkReport,
  type ChunkTask,
  type Link,
  type RunRecord,
} from "./redis.js";
import { encodeTally } from "./stored.js";

export interface WorkerOptions {
  /** Model modules that this worker may run. It never runs code that comes from the queue. */
  modules?: (string | URL)[];
  /** Threads. Default: every core. */
  workers?: number;
  onNotice?(message: string): void;
}

export interface QueueWorker {
  /** Finishes the chunks in hand, or after five seconds leaves them to other workers. */
  close(): Promise<void>;
}

/** A dead worker's lock lapses within 6 s, and two checks 3 s apart then hand its chunk on. */
const STALLS = { lockDuration: 6000, stalledInterval: 3000, maxStalledCount: 20 };
const IDLE_MILLISECONDS = 10_000;

/** Stores a report only while its run lasts, so that a late one leaves no key behind. */
const REPORT_SCRIPT = `
  if redis.call("EXISTS", KEYS[1]) == 1 then
    redis.call("HSET", KEYS[2], ARGV[1], ARGV[2])
    redis.call("EXPIRE", KEYS[2], ARGV[3])
  end`;

/** The threads that hold one run's job. */
interface Crew {
  job: Promise<PortableJob | null>;
  lanes: Lane[];
  idle: Lane[];
  lastUsed: number;
}

/** Only this worker's own `moduleUrl` can put code in the job, whatever the record holds. */
function toJob(text: string, moduleUrl?: string): PortableJob {
  const { formatVersion, model, moduleData, observables, plan, seed }: RunRecord = JSON.parse(text);
  if (formatVersion !== 1) {
    throw new LangevinError("queue", "A worker is older than the coordinator. Upgrade the worker.");
  }
  if (moduleUrl)
    return {
      model: { module: { url: moduleUrl, data: deserialize(Buffer.from(moduleData, "base64")) } },
      observables,
      plan,
      seed,
    };
  if (!model || model.kind === "custom") {
    throw new LangevinError(
      "queue",
      "A worker runs only built-in models and the modules that it names.",
    );
  }
  const { kind, dimension, names, data, program } = model;
  return { model: { kind, dimension, names, data, program }, observables, plan, seed };
}

class Crews {
  private readonly crews = new Map<string, Crew>();

  constructor(
    private readonly link: Link,
    private readonly moduleUrl?: string,
  ) {}

  async process(task: ChunkTask): Promise<void> {
    const { redis } = this.link;
    const keys = runKeys(task.run);
    if (!(await redis.exists(keys.record))) return;
    let report: ChunkReport | null;
    try {
      report = await this.run(task);
    } catch (error) {
      // An error of the run would recur anywhere. One of this machine is left to BullMQ's retries.
      const cause = error instanceof WorkersUnavailable ? error.cause : error;
      if (!(cause instanceof LangevinError) || cause.code === "worker-failed") throw error;
      report = { code: cause.code, message: cause.message };
    }
    if (!report) return;
    const values = [chunkId(task), JSON.stringify(report), KEY_SECONDS];
    await redis.eval(REPORT_SCRIPT, 2, keys.record, keys.reports, ...values);
  }

  /** Ends the threads of runs that have been quiet for so long, or of all runs. */
  dismiss(quietFor?: number): void {
    for (const [run, { lanes, idle, lastUsed }] of this.crews) {
      const isQuiet =
        idle.length === lanes.length && performance.now() - lastUsed > (quietFor ?? 0);
      if (quietFor !== undefined && !isQuiet) continue;
      lanes.forEach((lane) => lane.close());
      this.crews.delete(run);
    }
  }

  private async run({ run, first, count }: ChunkTask): Promise<ChunkReport | null> {
    let crew = this.crews.get(run);
    if (!crew) {
      const record = this.link.redis.get(runKeys(run).record);
      const job = record.then((text) => (text ? toJob(text, this.moduleUrl) : null));
      this.crews.set(run, (crew = { job, lanes: [], idle: [], lastUsed: 0 }));
    }
    crew.lastUsed = performance.now();
    const job = await crew.job;
    if (!job) {
      this.crews.delete(run);
      return null;
    }
    const lane = crew.idle.pop() ?? new Lane(job);
    if (!crew.lanes.includes(lane)) crew.lanes.push(lane);
    try {
      const { tally, seconds } = await lane.run({ first, count });
      return { tally: encodeTally(tally), seconds };
    } finally {
      crew.idle.push(lane);
    }
  }
}

function locate(module: string | URL): { url: string; name: string } {
  const url = resolveModule(String(module));
  try {
    return { url, name: queueName(moduleDigest(url)) };
  } catch (cause) {
    throw new LangevinError("file", `Cannot read the module ${module} (${messageOf(cause)}).`, {
      cause,
    });
  }
}

/** Resolves once the worker is connected. It then serves every run on the queue until it is closed. */
export async function startWorker(
  queue: string,
  options: WorkerOptions = {},
): Promise<QueueWorker> {
  check.object("options", options, ["modules", "workers", "onNotice"]);
  const { modules = [], workers = coreCount(), onNotice = () => {} } = options;
  check.integer("workers", workers, 1, LIMITS.workers);
  check.list("modules", modules);
  const sources = [{ url: undefined, name: queueName() }, ...modules.map(locate)];
  const link = await connect(queue);
  let lastNotice = "";
  const servers = sources.map(({ url, name }) => {
    const crews = new Crews(link, url);
    const worker = new link.bullmq.Worker<ChunkTask>(name, ({ data }) => crews.process(data), {
      connection: link.redis,
      concurrency: workers,
      ...STALLS,
    });
    worker.on("error", ({ message }) => {
      if (message !== lastNotice) onNotice(`Redis at ${link.address}: ${(lastNotice = message)}`);
    });
    return { crews, worker };
  });
  const sweeper = setInterval(
    () => servers.forEach(({ crews }) => crews.dismiss(IDLE_MILLISECONDS)),
    2000,
  );
  onNotice(`Serving ${link.address} on ${workers} ${workers === 1 ? "thread" : "threads"}.`);
  return {
    async close() {
      clearInterval(sweeper);
      await within(5000, Promise.all(servers.map(({ worker }) => worker.close()))).catch(() => {});
      servers.forEach(({ crews }) => crews.dismiss());
      link.redis.disconnect();
    },
  };
}
