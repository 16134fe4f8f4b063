// Workers and coordinators as processes, on a Redis of their own.

import { afterEach, beforeEach, expect, vi } from "vitest";
import { output, resultOf, start } from "./command.js";
import { bitsOf } from "./expect.js";
import { startRedis } from "./redis.js";

export const PASSWORD = "opensesame";

export const job = (seed, replicates = 6000) => [
  ...["double-well", "--dimension", 60, "--observable", "squaredNorm"],
  ...["--seed", seed, "--replicates", replicates],
];
export const until = (condition) => vi.waitUntil(condition, { timeout: 120_000, interval: 10 });
export const hears = (run, pattern) =>
  vi.waitFor(() => expect(run.stderr).toMatch(pattern), { timeout: 120_000, interval: 10 });
export const finished = async (run) => bitsOf(JSON.parse(await output(run)));
export const alone = async (args) => bitsOf(await resultOf([...args, "--workers", 0]));

/** Gives each test a new server that saves nothing, and ends the processes that the test started. */
export function useQueue() {
  const runs = [];
  const track = (args, url, options) =>
    runs[runs.push(start([...args, "--queue", url], options)) - 1];
  const queue = {
    track,
    worker: (...modules) => track(["worker", "--workers", 1, ...modules], queue.url),
    coordinator: (args) => track([...args, "--json"], queue.url),
    /** The ids of the chunks in one of BullMQ's lists. */
    async chunks(list) {
      const [key] = await queue.redis.keys(`*:${list}`);
      return key ? queue.redis.lrange(key, 0, -1) : [];
    },
    expectClean: () =>
      vi.waitFor(async () => expect(await queue.redis.keys("*")).toEqual([]), 120_000),
  };
  beforeEach(async () => {
    queue.server = await startRedis(["--requirepass", PASSWORD]);
    queue.redis = queue.server.client;
    queue.url = queue.server.url.replace("//", `//:${PASSWORD}@`);
  });
  afterEach(async () => {
    const ended = runs.splice(0);
    for (const run of ended) run.child.kill("SIGKILL");
    await queue.server.stop();
    for (const run of ended) expect(run.stdout + run.stderr).not.toContain(PASSWORD);
  });
  return queue;
}
