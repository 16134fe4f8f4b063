// Kills, restarts and full disks, against a real Redis. Every route must give one process's bits.

import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, describe, expect, test } from "vitest";
import { CLI, command, launch, output, resultOf, scratch, start } from "../support/command.js";
import { bitsOf } from "../support/expect.js";
import { alone, finished, job, PASSWORD, until, useQueue } from "../support/queue.js";

const file = scratch();
const saved = (path) =>
  existsSync(path) ? JSON.parse(readFileSync(path, "utf8")).run.tallies.join() : "";
let expected;

beforeAll(async () => {
  expected = await alone(job(1));
});

describe("checkpoints", () => {
  test("a run killed at twenty random moments", async () => {
    const resuming = (replicates) => [...job(1, replicates), "--checkpoint", file("killed.json")];
    const states = new Set();
    for (let kill = 0, random = 12345; kill < 20; kill++) {
      random = (random * 16807) % 2147483647;
      const run = start(resuming(1e9));
      // A loaded machine may not get as far as a save in two seconds, so some runs wait for one.
      if (kill % 10 === 5) await until(() => !["", ...states].includes(saved(file("killed.json"))));
      await sleep(100 + (random % 1700));
      run.child.kill("SIGKILL");
      expect((await run.done).code).toBeNull();
      states.add(saved(file("killed.json")));
    }
    expect(states.size).toBeGreaterThan(1);
    // How far those runs got depends on the machine.
    const { replicates } = await resultOf([...resuming(1e9), "--time-limit", 0.1]);
    const whole = await resultOf(job(1, replicates + 1000));
    expect(await finished(start([...resuming(replicates + 1000), "--json"]))).toBe(bitsOf(whole));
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
  const queue = useQueue();
  const { worker, coordinator, chunks, expectClean } = queue;
  const busy = () =>
    until(async () => (await chunks("active")).some((id) => Number(id.split("-")[2]) >= 16));
  /** Stops a worker at a moment when it holds a chunk, and gives that chunk. */
  const freeze = async ({ child }) => {
    await busy();
    for (;;) {
      child.kill("SIGSTOP");
      await sleep(200);
      const [held] = await chunks("active");
      if (held) return held;
      child.kill("SIGCONT");
      await sleep(50);
    }
  };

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
    await freeze(doomed);
    doomed.child.kill("SIGKILL");
    worker();
    expect(await finished(run)).toBe(expected);
    await expectClean();
  });

  test("a chunk that is delivered twice counts once", async () => {
    const frozen = worker();
    const run = coordinator(job(1, 30_000));
    const held = await freeze(frozen);
    worker();
    await until(async () => (await queue.redis.keys(`*:${held}`)).length === 0);
    frozen.child.kill("SIGCONT");
    expect(await finished(run)).toBe(bitsOf(await resultOf(job(1, 30_000))));
  });

  test("three runs that share the workers, two of them the same", async () => {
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
    const all = await Promise.all(
      [job(1), job(1), table].map((args) => finished(coordinator(args))),
    );
    expect(all).toEqual([expected, expected, await alone(table)]);
    await expectClean();
  });

  test("the coordinator killed and restarted", async () => {
    worker();
    const args = (replicates) => [...job(1, replicates), "--checkpoint", file("queue.json")];
    const first = coordinator(args(1e9));
    await until(() => saved(file("queue.json")));
    first.child.kill("SIGKILL");
    const second = coordinator(args(30_000));
    expect(await finished(second)).toBe(bitsOf(await resultOf(job(1, 30_000))));
    expect(second.stderr).toMatch(/Resuming/);
    expect(readFileSync(file("queue.json"), "utf8")).not.toContain(PASSWORD);
    await expectClean();
  });

  test("Redis killed, and restarted without the record and the chunks", async () => {
    const serving = worker();
    const run = coordinator(job(1));
    await freeze(serving);
    await until(async () => (await chunks("wait")).length > 0);
    // Both sides stand still, so that the loss can be seen before either mends it.
    run.child.kill("SIGSTOP");
    await queue.server.kill();
    await queue.server.start();
    expect(await queue.redis.dbsize()).toBe(0);
    for (const { child } of [run, serving]) child.kill("SIGCONT");
    await until(() => run.child.exitCode !== null);
    expect(await finished(run)).toBe(expected);
    await expectClean();
  });

  test("a coordinator that sleeps until its run is cleared carries on", async () => {
    worker();
    const run = coordinator(job(1));
    await busy();
    run.child.kill("SIGSTOP");
    await expectClean();
    run.child.kill("SIGCONT");
    expect(await finished(run)).toBe(expected);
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
});
