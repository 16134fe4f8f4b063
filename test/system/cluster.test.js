// Kills, restarts and full disks, against a real Redis. Every route must give one process's bits.

import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { estimate } from "../../src/cluster/index.ts";
import { loadModel } from "../../src/index.ts";
import { CLI, command, launch, output, resultOf, scratch, start } from "../support/command.js";
import { bitsOf } from "../support/expect.js";
import { freePort, startRedis } from "../support/redis.js";

const file = scratch();
const job = (seed, replicates = 6000) => [
  "double-well",
  "--dimension",
  60,
  "--observable",
  "squaredNorm",
  "--seed",
  seed,
  "--replicates",
  replicates,
];
const until = (condition) => vi.waitUntil(condition, { timeout: 60_000, interval: 10 });
const finished = async (run) => bitsOf(JSON.parse(await output(run)));
const saved = (path) =>
  existsSync(path) ? JSON.parse(readFileSync(path, "utf8")).run.tallies.join() : "";
const alone = async (args) => bitsOf(await resultOf([...args, "--workers", 0]));
let expected;

beforeAll(async () => {
  expected = await alone(job(1));
});

describe("checkpoints", () => {
  test("a run killed at twenty random moments", async () => {
    const long = job(1, 100_000);
    const args = [...long, "--checkpoint", file("killed.json"), "--json"];
    const states = new Set();
    for (let kill = 0, random = 12345; kill < 20; kill++) {
      random = (random * 16807) % 2147483647;
      const run = start(args.with(args.indexOf(100_000), 1e9));
      await sleep(100 + (random % 1700));
      run.child.kill("SIGKILL");
      expect((await run.done).code).toBeNull();
      states.add(saved(file("killed.json")));
    }
    expect(states.size).toBeGreaterThan(1);
    expect(await finished(start(args))).toBe(bitsOf(await resultOf(long)));
  });

  test("a disk that fills up leaves the earlier file whole", async () => {
    const args = (replicates) => [...job(1, replicates), "--checkpoint", file("full.json")];
    await output(start(args(64)));
    const before = readFileSync(file("full.json"), "utf8");
    // A limit on the size of files fails a write halfway, as a full disk does.
    const limited = launch("bash", [
      "-c",
      'ulimit -f 8; exec "$@"',
      "-",
      process.execPath,
      CLI,
      ...args(1e9),
    ]);
    const { code, stderr } = await limited.done;
    expect(stderr).toMatch(/Cannot write .*full.json.*free space/);
    expect(code).toBe(2);
    expect(readFileSync(file("full.json"), "utf8")).toBe(before);
    expect(readdirSync(file()).filter((name) => name.startsWith("full"))).toEqual(["full.json"]);
    expect(await finished(start([...args(6000), "--json"]))).toBe(expected);
  });

  test("an unwritable checkpoint is refused before the work", async () => {
    writeFileSync(file("plain"), "");
    const { code, stderr } = await command([
      ...job(1, 1e9),
      "--checkpoint",
      file("plain", "checkpoint.json"),
    ]);
    expect(stderr).toMatch(/Cannot write/);
    expect(code).toBe(2);
  });
});

describe("the queue", () => {
  const PASSWORD = "opensesame";
  const runs = [];
  let server, url, redis;

  const track = (args) => runs[runs.push(start([...args, "--queue", url])) - 1];
  const worker = (...modules) => track(["worker", "--workers", 1, ...modules]);
  const coordinator = (args) => track([...args, "--json"]);
  const activeChunks = () => redis.lrange("bull:unbiased-langevin:active", 0, -1);
  const busy = () =>
    until(async () => (await activeChunks()).some((id) => Number(id.split("-")[2]) >= 256));
  const expectClean = () =>
    vi.waitFor(
      async () =>
        expect((await redis.keys("*")).filter((key) => /[0-9a-f]{32}(:re|-\d)/.test(key))).toEqual(
          [],
        ),
      30_000,
    );

  beforeAll(async () => {
    server = await startRedis(["--appendonly", "yes", "--requirepass", PASSWORD]);
    url = server.url.replace("//", `//:${PASSWORD}@`);
    redis = new Redis(url, { maxRetriesPerRequest: null }).on("error", () => {});
  });
  afterEach(() => {
    const ended = runs.splice(0);
    for (const run of ended) run.child.kill("SIGKILL");
    for (const run of ended) expect(run.stdout + run.stderr).not.toContain(PASSWORD);
  });
  afterAll(() => {
    redis.disconnect();
    return server.stop();
  });

  test("a worker that joins late, and stops cleanly", async () => {
    const run = coordinator(job(1));
    await until(() => run.stderr.includes("Waiting for workers"));
    const late = worker();
    expect(await finished(run)).toBe(expected);
    await expectClean();
    late.child.kill("SIGTERM");
    expect((await late.done).code).toBe(0);
  });

  test("a worker killed in the middle of a chunk", async () => {
    const doomed = worker();
    const run = coordinator(job(1));
    await busy();
    doomed.child.kill("SIGKILL");
    worker();
    expect(await finished(run)).toBe(expected);
    await expectClean();
  });

  test("a chunk that is delivered twice counts once", async () => {
    const frozen = worker();
    const run = coordinator(job(1, 30_000));
    await busy();
    frozen.child.kill("SIGSTOP");
    const [held] = await activeChunks();
    worker();
    await until(async () => !(await redis.exists(`bull:unbiased-langevin:${held}`)));
    frozen.child.kill("SIGCONT");
    expect(await finished(run)).toBe(bitsOf(await resultOf(job(1, 30_000))));
  });

  test("two runs that share the workers", async () => {
    worker();
    worker();
    const table = [
      "logistic",
      "examples/penguins.csv",
      "--response",
      "sex",
      "--seed",
      2,
      "--tolerance",
      0.005,
    ];
    const both = await Promise.all([job(1), table].map((args) => finished(coordinator(args))));
    expect(both).toEqual([expected, await alone(table)]);
    await expectClean();
  });

  test("the coordinator killed and restarted", async () => {
    worker();
    const args = [...job(1), "--checkpoint", file("queue.json")];
    const first = coordinator(args);
    await until(() => saved(file("queue.json")));
    first.child.kill("SIGKILL");
    const second = coordinator(args);
    expect(await finished(second)).toBe(expected);
    expect(second.stderr).toMatch(/Resuming/);
    expect(readFileSync(file("queue.json"), "utf8")).not.toContain(PASSWORD);
    await expectClean();
  });

  test("Redis killed and restarted", async () => {
    worker();
    const run = coordinator(job(1));
    await busy();
    await server.kill();
    await sleep(1000);
    await server.start();
    expect(await finished(run)).toBe(expected);
    await expectClean();
  });

  test("a module runs only on a worker that names it", async () => {
    const args = [
      "module",
      "examples/eight-schools.js",
      "--data",
      "examples/eight-schools.json",
      "--seed",
      1,
    ];
    worker();
    const run = coordinator(args);
    await until(() => run.stderr.includes("name this model's module"));
    worker("examples/eight-schools.js");
    expect(await finished(run)).toBe(await alone(args));
  });

  test("a module's data arrive whole, typed arrays too", async () => {
    const path = "examples/eight-schools.js";
    const model = await loadModel(path, {
      effects: [28, 8],
      errors: Float64Array.of(15, Infinity),
    });
    worker(path);
    const options = { seed: 1, replicates: 20 };
    expect(bitsOf(await estimate(model, { ...options, queue: url }))).toBe(
      bitsOf(await estimate(model, options)),
    );
  });

  test("a record that names a module does not make a worker load it", async () => {
    writeFileSync(
      file("planted.mjs"),
      `import fs from "node:fs"; fs.writeFileSync(${JSON.stringify(file("ran"))}, "");`,
    );
    const run = coordinator(job(3));
    const key = await until(async () => (await redis.keys("unbiased-langevin:*:record"))[0]);
    const record = JSON.parse(await redis.get(key));
    record.model = {
      ...record.model,
      kind: "custom",
      module: { url: `file://${file("planted.mjs")}` },
    };
    await redis.set(key, JSON.stringify(record));
    worker();
    expect((await run.done).stderr).toMatch(/runs only built-in models/);
    expect(existsSync(file("ran"))).toBe(false);
  });

  test("a replicate's failure reaches the coordinator", async () => {
    worker();
    const { code, stderr } = await coordinator([
      ...job(1),
      "--method",
      "euler",
      "--settings",
      '{"baseLevel":1}',
    ]).done;
    expect(stderr).toMatch(/diverged/);
    expect(code).toBe(1);
    await expectClean();
  });

  test("an unreachable Redis and a wrong password are refused, without the password", async () => {
    for (const port of [await freePort(), server.port]) {
      for (const args of [job(1), ["worker"]]) {
        const { code, stderr } = await command([
          ...args,
          "--queue",
          `redis://:hunter2@127.0.0.1:${port}`,
        ]);
        expect(stderr).toMatch(
          /Cannot use Redis at redis:\/\/127.0.0.1:\d+ \(.*(ECONNREFUSED|WRONGPASS)/,
        );
        expect(stderr).not.toContain("hunter2");
        expect(code).toBe(1);
      }
    }
  });
});
