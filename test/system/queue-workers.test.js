// Workers that are set up wrong, or share their threads, against a real Redis.

import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { deserialize, serialize } from "node:v8";
import { describe, expect, onTestFinished, test } from "vitest";
import { estimate, startWorker } from "../../src/cluster/index.ts";
import { doubleWell, estimateSync, loadModel, logisticRegression } from "../../src/index.ts";
import { scratch } from "../support/command.js";
import { bitsOf, expectFailure } from "../support/expect.js";
import { moduleWithHelper } from "../support/modules.js";
import { alone, finished, hears, job, until, useQueue } from "../support/queue.js";

const file = scratch();
const queue = useQueue();
const { worker, coordinator } = queue;
const right = moduleWithHelper(file("right"), 1);
const args = ["module", right, "--seed", 1, "--replicates", 2000];

/** Changes a field of the record of the one run, before any worker has read it. */
async function editRecord(field, change) {
  const { redis } = queue;
  const key = await until(async () => (await redis.keys("*:record"))[0]);
  await redis.hset(key, field, change(await until(() => redis.hgetBuffer(key, field))));
}
const editHead = (change) => editRecord("head", (text) => JSON.stringify(change(JSON.parse(text))));

describe("a worker stands aside, says why, and leaves the run to another", () => {
  const broken = {
    "its module imports another helper": [
      () => worker(moduleWithHelper(file("wrong"), 2)),
      "its trial replicate has other bits.*imports",
    ],
    "its helper differs in the last bit": [
      () => worker(moduleWithHelper(file("close"), 1 + 2 ** -52)),
      "its trial replicate has other bits",
    ],
    "it was not given the module": [() => worker(), "it was given no module"],
    "it lacks the module's helper": [
      () => {
        const path = moduleWithHelper(file("half"), 1);
        rmSync(file("half", "helper.mjs"));
        return worker(path);
      },
      "Could not load the model module.*helper.mjs",
    ],
    "its threads die": [
      () => worker(moduleWithHelper(file("dying"), "process.exit(3)")),
      "it exited with code 3",
    ],
  };

  test.each(Object.entries(broken))("if %s", async (_, [startBroken, reason]) => {
    const aside = startBroken();
    const run = coordinator(args);
    await hears(aside, new RegExp(`Standing aside from run \\w+: ${reason}`));
    await hears(run, new RegExp(`process ${aside.child.pid}\\) stands aside: ${reason}`));
    await hears(run, /No worker can serve this run so far.*name this model's module/);
    // It still serves what it can.
    expect(await finished(coordinator(job(1, 100)))).toBe(await alone(job(1, 100)));
    worker(right);
    expect(await finished(run)).toBe(await alone(args));
    await queue.expectClean();
  });

  test("if its model throws in the middle of the run", async () => {
    const failing = "(globalThis.calls = (globalThis.calls ?? 0) + 1) > 5e4 ? noDisk : 1";
    worker(moduleWithHelper(file("failing"), failing));
    const run = coordinator(args);
    await hears(run, /stands aside: noDisk is not defined/);
    worker(right);
    expect(await finished(run)).toBe(await alone(args));
  });

  test("if its helper changes before it starts a new thread", async () => {
    const [die, dying] = [file("die"), file("changing")];
    const path = moduleWithHelper(
      dying,
      `fs.existsSync(${JSON.stringify(die)}) ? process.exit(3) : 1`,
    );
    worker(path);
    const run = coordinator(args.with(-1, 20_000));
    await until(async () => (await queue.chunks("active")).length > 0);
    moduleWithHelper(dying, 2);
    writeFileSync(die, "");
    await hears(run, /stands aside: its trial replicate has other bits/);
    worker(right);
    expect(await finished(run)).toBe(await alone(args.with(-1, 20_000)));
  });
});

describe("a record", () => {
  const release = "9.9.9+0123456789ab";

  test("names its release, and another release that gets its bits may serve it", async () => {
    const run = coordinator(job(1, 100));
    await editHead((head) => {
      expect(head).toMatchObject({
        node: process.versions.node,
        release: expect.stringMatching(/\+/),
      });
      return { ...head, release };
    });
    worker();
    expect(await finished(run)).toBe(await alone(job(1, 100)));
  });

  test.each([
    [
      "a release with other bits",
      (head) => ({ ...head, release, proof: { ...head.proof, digest: "0" } }),
      /other bits.*different releases.*9\.9\.9/,
    ],
    [
      "a Node with other bits",
      (head) => ({ ...head, node: "99.0.0", proof: { ...head.proof, digest: "0" } }),
      /other bits.*different versions of Node.*99\.0\.0/,
    ],
    [
      "a later format",
      (head) => ({ ...head, release, formatVersion: 3 }),
      /format version 3.*different releases/,
    ],
  ])("of %s is refused for that reason", async (_, change, reason) => {
    const run = coordinator(job(1));
    await editHead(change);
    worker();
    await hears(run, reason);
    expect(await queue.chunks("active")).toEqual([]);
  });

  test.each(["custom", "double-well"])("of a %s model cannot name code to load", async (kind) => {
    writeFileSync(
      file("planted.mjs"),
      `import fs from "node:fs"; fs.writeFileSync(${JSON.stringify(file("ran"))}, "");`,
    );
    const run = coordinator(job(3));
    await editRecord("0", (bytes) => {
      const body = deserialize(bytes);
      const module = { url: pathToFileURL(file("planted.mjs")).href };
      return serialize({ ...body, model: { ...body.model, kind, module } });
    });
    worker();
    await hears(run, /runs only built-in models/);
    expect(existsSync(file("ran"))).toBe(false);
  });

  test("carries a module's data whole, typed arrays too", async () => {
    const path = "examples/eight-schools.js";
    const data = { effects: [28, 8], errors: Float64Array.of(15, Infinity) };
    const model = await loadModel(path, data);
    worker(path);
    const options = { seed: 1, replicates: 20 };
    expect(bitsOf(await estimate(model, { ...options, queue: queue.url }))).toBe(
      bitsOf(await estimate(model, options)),
    );
  });

  test("refuses data that cannot be copied", async () => {
    const model = await loadModel(right, { callback() {} });
    await expectFailure(() => estimate(model, { queue: queue.url }), "unsupported", /plain data/);
  });

  test("carries a regression of 1,000,000 × 30", async () => {
    const [rows, dimension] = [1e6, 30];
    let state = 1;
    const draw = () => (state = (state * 16807) % 2147483647) / 2147483647 - 0.5;
    const x = Array.from({ length: rows }, () => new Float64Array(dimension).map(draw));
    const model = logisticRegression({ x, y: x.map(() => draw() > 0), intercept: false });
    // The response is noise, so the posterior is known well enough to do without the pilot.
    const plan = {
      ...JSON.parse(readFileSync("test/fixtures/format-1/result.json", "utf8")).plan,
      ...{ dimension, observableSizes: [dimension], centre: Array(dimension).fill(0) },
      ...{ scale: Array(dimension).fill(Math.sqrt(48 / rows)), clip: null, starts: [] },
      ...{ baseLevel: 1, maxLevel: 1, burnIn: 0, horizon: 2, lag: 1, controlVariates: [] },
      ...{ observableCentres: [], observableScales: [], incrementCentres: [], edges: [] },
    };
    const options = { plan, seed: 1, replicates: 2 };
    worker();
    const queued = await estimate(model, { ...options, queue: queue.url });
    expect(bitsOf(queued)).toBe(bitsOf(estimateSync(model, options)));
    await queue.expectClean();
  });
});

test("a thread that dies once on its trial is replaced", async () => {
  const mark = JSON.stringify(file("died"));
  const once = `fs.existsSync(${mark}) ? 1 : process.exit(fs.writeFileSync(${mark}, ""))`;
  worker(moduleWithHelper(file("once"), once));
  expect(await finished(coordinator(args.with(-1, 20)))).toBe(await alone(args.with(-1, 20)));
  expect(existsSync(file("died"))).toBe(true);
});

test("a run that no worker can serve fails, with the reason", async () => {
  worker();
  worker(moduleWithHelper(file("wrong"), 2));
  const { code, stderr } = await coordinator(args).done;
  expect(stderr).toMatch(/Error \(worker-failed\): No worker can serve this run.*other bits/);
  expect(code).toBe(1);
  await queue.expectClean();
});

test.each([1, 2])(
  "%i threads serve three models in all, and each has its turn",
  async (workers) => {
    // A thread counts from its start until it is told to end.
    const alive = new Set();
    let most = 0;
    const onThread = (thread) => {
      most = Math.max(most, alive.add(thread).size);
      const terminate = thread.terminate.bind(thread);
      thread.terminate = () => (alive.delete(thread), terminate());
    };
    process.on("worker", onThread);
    onTestFinished(() => process.off("worker", onThread));
    const modules = [right, "test/fixtures/models/tilted.js"];
    const serving = await startWorker(queue.url, { workers, modules });

    const stop = new AbortController();
    // On a busy machine a pilot would start threads of its own.
    const endless = { queue: queue.url, workers: 0, replicates: 1e9, signal: stop.signal };
    let isHeld = false;
    const onProgress = ({ replicates }) => (isHeld = replicates > 100);
    const hog = estimate(doubleWell({ dimension: 5 }), { ...endless, onProgress });
    await until(() => isHeld);
    const options = { seed: 1, replicates: 500 };
    const models = await Promise.all(modules.map((path) => loadModel(path, { slope: 1 })));
    const results = await Promise.all(
      models.map((model) => estimate(model, { ...options, queue: queue.url, workers: 0 })),
    );
    stop.abort();
    expect((await hog).stoppedBy).toBe("abort");
    expect(results.map(bitsOf)).toEqual(
      models.map((model) => bitsOf(estimateSync(model, options))),
    );
    expect(most).toBe(workers);
    await until(() => alive.size === 0);
    await serving.close();
  },
);
