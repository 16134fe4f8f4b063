// The connection to Redis, and the names that the coordinator and the workers agree on.

import type { Redis } from "ioredis";
import { invalid } from "../check.js";
import { LangevinError, messageOf, type ErrorCode } from "../errors.js";
import type { Model } from "../models/model.js";
import type { PortableJob } from "../run/job.js";
import type { Chunk } from "../run/tally.js";

export interface Link {
  redis: Redis;
  bullmq: typeof import("bullmq");
  /** The server's address without its credentials: the only form that may be shown. */
  address: string;
}

/** A run's plan and data, stored once. A module is named by its digest, and never sent. */
export interface RunRecord extends Omit<PortableJob, "model"> {
  formatVersion: 1;
  model: Pick<Model, "kind" | "dimension" | "names" | "data" | "program"> | null;
  /** Base64 of V8's serialisation, which keeps all that a worker thread would get. */
  moduleData: string;
}

export interface ChunkTask extends Chunk {
  run: string;
}

export type ChunkReport = { tally: string; seconds: number } | { code: ErrorCode; message: string };

/** The keys of a run whose coordinator has died last this long. */
export const KEY_SECONDS = 3600;
const CONNECT_MILLISECONDS = 4000;

/** Each model module has a queue of its own, which only workers that hold it serve. */
export function queueName(moduleDigest?: string): string {
  return moduleDigest ? `unbiased-langevin-${moduleDigest.slice(0, 32)}` : "unbiased-langevin";
}

export function runKeys(run: string): { record: string; reports: string } {
  return { record: `unbiased-langevin:${run}:record`, reports: `unbiased-langevin:${run}:reports` };
}

export function chunkId({ run, first, count }: ChunkTask): string {
  return `${run}-${first}-${count}`;
}

/** Rejects if `promise` takes too long. A command waits for ever while Redis is away. */
export async function within<T>(milliseconds: number, promise: Promise<T>): Promise<T> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error("no answer in time")), milliseconds);
  });
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}

async function importPeers(): Promise<[Link["bullmq"], { Redis: typeof Redis }]> {
  try {
    return await Promise.all([import("bullmq"), import("ioredis")]);
  } catch (cause) {
    const message = "A queue needs two optional packages. Install them: npm install bullmq ioredis";
    throw new LangevinError("queue", message, { cause });
  }
}

/** Fails at once if the server cannot be reached. A connection that is lost later is made again. */
export async function connect(url: string): Promise<Link> {
  const parsed = URL.canParse(url) ? new URL(url) : null;
  if (!parsed?.host || !["redis:", "rediss:"].includes(parsed.protocol)) {
    invalid(
      "queue must be a URL such as redis://localhost:6379, with any password percent-encoded.",
    );
  }
  const address = `${parsed.protocol}//${parsed.host}`;
  const [bullmq, { Redis }] = await importPeers();
  let reason: string | undefined;
  let wasReached = false;
  const redis = new Redis(url, {
    password: process.env.UNBIASED_LANGEVIN_REDIS_PASSWORD,
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: () => (wasReached ? 300 : null),
  });
  redis.on("error", (error: NodeJS.ErrnoException) => (reason ??= error.message || error.code));
  try {
    await within(
      CONNECT_MILLISECONDS,
      redis.connect().then(() => redis.ping()),
    );
  } catch (error) {
    redis.disconnect();
    // The client's own error is not kept as a cause: it can hold the AUTH command.
    throw new LangevinError(
      "queue",
      `Cannot use Redis at ${address} (${reason ?? messageOf(error)}). Check that it is running, ` +
        "and the URL's host, port and password.",
    );
  }
  wasReached = true;
  return { redis, bullmq, address };
}
