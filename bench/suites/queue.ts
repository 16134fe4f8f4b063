// The queue against local workers, and what a chunk costs Redis and the coordinator.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { Redis } from "ioredis";
import { estimate } from "../../src/cluster/index.js";
import { doubleWell, tune } from "../../src/index.js";
import { hasRedis, startRedis } from "../../test/support/redis.js";
import { printTable } from "../measure.js";

const SECONDS = 20;

async function redisSeconds(redis: Redis): Promise<number> {
  const times = (await redis.info("cpu")).matchAll(/^used_cpu_(?:sys|user):([\d.]+)/gm);
  return [...times].reduce((sum, match) => sum + Number(match[1]), 0);
}

export async function queue(): Promise<void> {
  if (!hasRedis())
    return console.log("Queue: not measured. Install it with: apt-get install redis-server");
  const model = doubleWell({ dimension: 100 });
  const job = { plan: await tune(model, { seed: 1 }), seed: 1 };
  const local = await estimate(model, { ...job, workers: 2, timeLimit: SECONDS });

  const server = await startRedis();
  const redis = new Redis(server.url);
  const worker = spawn(process.execPath, [
    "dist/cli.js",
    "worker",
    "--workers",
    "2",
    "--queue",
    server.url,
  ]);
  try {
    await once(worker.stderr, "data");
    const before = { redis: await redisSeconds(redis), own: process.cpuUsage() };
    const queued = await estimate(model, {
      ...job,
      queue: server.url,
      replicates: local.replicates,
    });
    const { user, system } = process.cpuUsage(before.own);
    const spent = (await redisSeconds(redis)) - before.redis;
    const chunks = Number(/cmdstat_eval:calls=(\d+)/.exec(await redis.info("commandstats"))![1]);
    printTable("The queue, on one worker with two threads", [
      { Measure: "Local workers (s)", Value: local.cost.seconds },
      { Measure: "The same replicates by the queue (s)", Value: queued.cost.seconds },
      { Measure: "Queue ÷ local", Value: queued.cost.seconds / local.cost.seconds },
      { Measure: "Chunks", Value: chunks },
      {
        Measure: "Redis processor time a chunk, polling included (ms)",
        Value: (1000 * spent) / chunks,
      },
      {
        Measure: "Coordinator processor time a chunk, likewise (ms)",
        Value: (user + system) / 1000 / chunks,
      },
    ]);
  } finally {
    worker.kill("SIGKILL");
    redis.disconnect();
    await server.stop();
  }
}
