// Serves a queue: watches for runs, and attends to each on this machine's threads.

import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import * as check from "../../base/check.js";
import { LangevinError, messageOf } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { coreCount, resolveModule } from "../../platform/node.js";
import { moduleDigest } from "../identity.js";
import { connect } from "./connect.js";
import { RUNS_KEY } from "./protocol.js";
import { Service, type Host } from "./service.js";
import { Threads } from "./threads.js";

export interface WorkerOptions {
  /** Model modules that this worker may run. It never runs code that comes from the queue. */
  modules?: (string | URL)[];
  /** Threads, for all runs together. Default: every core. */
  workers?: number;
  onNotice?(message: string): void;
}

export interface QueueWorker {
  /** Finishes the chunks in hand, or after five seconds leaves them to other workers. */
  close(): Promise<void>;
}

const POLL_MILLISECONDS = 250;

/** A module's digest and its URL. */
function locate(module: string | URL): [string, string] {
  const url = resolveModule(String(module));
  try {
    return [moduleDigest(url), url];
  } catch (cause) {
    throw new LangevinError("file", `Cannot read the module ${module} (${messageOf(cause)}).`, {
      cause,
    });
  }
}

function watchRuns(host: Host): QueueWorker {
  const { redis } = host.link;
  const services = new Map<string, Service>();
  let isClosed = false;
  const attend = (run: string) => {
    if (isClosed || services.has(run)) return;
    const service = new Service(host, run);
    services.set(run, service);
    void service.attend().finally(() => services.delete(run));
  };
  const watch = async () => {
    while (!isClosed) {
      await redis.smembers(RUNS_KEY).then((runs) => runs.forEach(attend), host.onRedisError);
      await sleep(POLL_MILLISECONDS);
    }
  };
  void watch();
  return {
    async close() {
      isClosed = true;
      await Promise.all([...services.values()].map((service) => service.close()));
      redis.disconnect();
    },
  };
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
  check.callable("onNotice", onNotice);
  const located = new Map(modules.map(locate));
  const link = await connect(queue, onNotice);
  let lastError = "";
  const onRedisError = (error: unknown) => {
    if (link.redis.status === "end" || messageOf(error) === lastError) return;
    onNotice(`Redis at ${link.address}: ${(lastError = messageOf(error))}`);
  };
  link.redis.on("error", onRedisError);
  onNotice(`Serving ${link.address} on ${workers} ${workers === 1 ? "thread" : "threads"}.`);
  return watchRuns({
    id: randomUUID(),
    name: `${hostname()} (process ${process.pid})`,
    link,
    threads: new Threads(workers),
    modules: located,
    notify: onNotice,
    onRedisError,
  });
}
