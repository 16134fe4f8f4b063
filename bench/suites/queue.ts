// The queue against local workers, and what a chunk costs Redis and the coordinator.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { estimate } from "../../src/cluster/index.js";
import { prove } from "../../src/cluster/proof.js";
import { connect, type Link } from "../../src/cluster/queue/connect.js";
import { QueueExecutor } from "../../src/cluster/queue/executor.js";
import { packRecord } from "../../src/cluster/queue/record.js";
import { doubleWell, tune } from "../../src/index.js";
import type { Job } from "../../src/run/job.js";
import { hasRedis, startRedis } from "../../test/support/redis.js";
import { printTable, type Row } from "../measure.js";

const SECONDS = 20;
const CHUNKS = 4096;

async function redisSeconds(redis: Link["redis"]): Promise<number> {
  const times = (await redis.info("cpu")).matchAll(/^used_cpu_(?:sys|user):([\d.]+)/gm);
  return [...times].reduce((sum, match) => sum + Number(match[1]), 0);
}

/** Chunks of one replicate, 64 at a time, so that the time is the chunks' and not idle polling's. */
async function chunkCosts(url: string, job: Job): Promise<Row[]> {
  const link = await connect(url, console.error);
  const record = packRecord(job, await prove(job));
  const executor = new QueueExecutor(link, record, job.plan, console.error);
  const before = { redis: await redisSeconds(link.redis), own: process.cpuUsage() };
  let next = 0;
  const feed = async () => {
    while (next < CHUNKS) await executor.run({ first: next++, count: 1 });
  };
  await Promise.all(Array.from({ length: 64 }, feed));
  const { user, system } = process.cpuUsage(before.own);
  const spent = (await redisSeconds(link.redis)) - before.redis;
  await executor.close();
  link.redis.disconnect();
  return [
    { Measure: "Redis's processor time a chunk (ms)", Value: (1000 * spent) / CHUNKS },
    { Measure: "The coordinator's (ms)", Value: (user + system) / 1000 / CHUNKS },
  ];
}

export async function queue(): Promise<void> {
  if (!hasRedis()) {
    return console.log("Queue: not measured. Install it with: apt-get install redis-server");
  }
  const model = doubleWell({ dimension: 100 });
  const run = { plan: await tune(model, { seed: 1 }), seed: 1 };
  const local = await estimate(model, { ...run, workers: 2, timeLimit: SECONDS });

  const { url, stop } = await startRedis();
  const worker = spawn(process.execPath, [
    "dist/cli.js",
    "worker",
    "--workers",
    "2",
    "--queue",
    url,
  ]);
  try {
    await once(worker.stderr, "data");
    const queued = await estimate(model, { ...run, queue: url, replicates: local.replicates });
    printTable("The queue, on one worker with two threads", [
      { Measure: "Local workers (s)", Value: local.cost.seconds },
      { Measure: "The same replicates by the queue (s)", Value: queued.cost.seconds },
      { Measure: "Queue ÷ local", Value: queued.cost.seconds / local.cost.seconds },
      ...(await chunkCosts(url, { ...run, model, observables: ["position"] })),
    ]);
  } finally {
    worker.kill("SIGKILL");
    await stop();
  }
}
