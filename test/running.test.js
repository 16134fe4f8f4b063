// Workers, stops, progress and memory.

import { existsSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Baseline } from "../bench/baseline/replicate.ts";
import { syntheticTable } from "../bench/tables.ts";
import {
  createSampler,
  defineModel,
  doubleWell,
  estimate,
  estimateSync,
  ginzburgLandau,
  loadModel,
  logisticRegression,
  tuneSync,
} from "../src/index.ts";
import { loadEngine } from "../src/run/executor.ts";
import { alignedCount, Ledger } from "../src/run/ledger.ts";
import { Engine } from "../src/wasm/engine.ts";
import { tallyLayout } from "../src/wasm/tally.ts";
import { compiledModule } from "../src/wasm/module.ts";
import { finishSync } from "../src/base/work.ts";
import { scratch } from "./support/command.js";
import {
  bitsOf,
  expectAgreement,
  expectFailure,
  penguins,
  warningCodes,
} from "./support/expect.js";

const file = scratch();
const well = doubleWell({ dimension: 3 });
const plan = tuneSync(well, { seed: 1, marginals: { bins: 3 } });
const engineFor = (changes) =>
  loadEngine(compiledModule(), {
    model: well,
    observables: ["position"],
    plan: { ...plan, ...changes },
  });
const shifted = (data) => loadModel("test/fixtures/models/shifted.js", { mean: 2, ...data });

describe("the same bits", () => {
  test.each([
    ["a count", { replicates: 333 }],
    ["a tolerance", { tolerance: 0.01 }],
  ])("on 0, 1, 2 and 3 workers, stopped by %s", async (_, stop) => {
    const model = logisticRegression(penguins());
    const expected = bitsOf(estimateSync(model, { seed: 5, ...stop }));
    for (const workers of [undefined, 0, 1, 2, 3]) {
      expect(bitsOf(await estimate(model, { seed: 5, workers, ...stop }))).toBe(expected);
    }
  });

  test("however a range is cut into chunks", () => {
    const engine = engineFor({});
    const run = (first, count) => finishSync(engine.run(1, { first, count })).slice();
    const property = fc.property(
      fc.integer({ min: 1, max: 70 }),
      fc.infiniteStream(fc.nat(20)),
      (total, sizes) => {
        const ledger = new Ledger(tallyLayout(plan));
        while (ledger.end < total) {
          ledger.append(
            run(
              ledger.end,
              alignedCount(ledger.end, Math.min(total - ledger.end, sizes.next().value)),
            ),
          );
        }
        expect(ledger.total()).toEqual(run(0, total));
        expect(ledger.subtrees.length).toBeLessThanOrEqual(6);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 30 });
  });

  test("from the low-level sampler, in the same buffers each time", () => {
    const sampler = createSampler(well, plan);
    const first = sampler.run(2, 5, 3).mean;
    const { mean, sumOfSquares } = sampler.run(2, 0, 77);
    const result = estimateSync(well, { plan, seed: 2, replicates: 77 });
    expect(mean).toBe(first);
    expect(Array.from(mean)).toEqual(result.mean);
    expect(Math.sqrt(sumOfSquares[0] / 76 / 77)).toBe(result.standardError[0]);
  });
});

test.each([
  ["double well", doubleWell({ dimension: 33 })],
  ["lattice", ginzburgLandau({ side: 3 })],
  ["logistic", logisticRegression(syntheticTable(100, 5))],
])("the pure-TypeScript baseline gives the same answers: %s", (_, model) => {
  const precondition = model.kind === "logistic" ? true : "diagonal";
  for (const [method, settings] of [
    ["ubu", { precondition, spring: 1, singlePrecision: false }],
    ["ubu", { precondition, spring: 1, singlePrecision: true }],
    ["ubu", { precondition, spring: false, singlePrecision: false }],
    ["ubu", { precondition: false, spring: 0.5, singlePrecision: false }],
    ["euler", {}],
  ]) {
    const tuned = tuneSync(model, { seed: 1, method, settings });
    // A low clip and frequent increments bring every branch in.
    const plan = { ...tuned, levelProbability: 0.6, clip: tuned.spring ? 0.7 : tuned.clip };
    const engine = new Engine(compiledModule(), model, ["position"]).load(plan);
    const tally = finishSync(engine.run(1, { first: 0, count: 6 }));
    const baseline = new Baseline(model, plan);
    const { mean } = tallyLayout(plan);
    const digits = settings.singlePrecision && model.kind === "logistic" ? 6 : 8;
    baseline
      .run(1, 0, 6)
      .mean.forEach((twin, j) => expect(twin).toBeCloseTo(tally[mean + j], digits));
    expect(baseline.kernel.evaluations).toBe(tally[1]);
  }
});

describe("workers", () => {
  test("load a model and its observable from a module", async () => {
    const result = await estimate(await shifted(), { seed: 1, workers: 2 });
    expectAgreement(result, [2, 14], 0.1);
    expect(bitsOf(result)).toBe(bitsOf(estimateSync(await shifted(), { seed: 1 })));
  });

  test("see the data as they were when the model was loaded", async () => {
    const data = { mean: 2 };
    const model = await loadModel("test/fixtures/models/shifted.js", data);
    data.mean = 9;
    expectAgreement(await estimate(model, { seed: 1, workers: 1 }), [2], 0.01);
  });

  test("run a dead worker's chunk again", async () => {
    const result = await estimate(await shifted({ dieOnce: file("died") }), {
      seed: 1,
      workers: 2,
    });
    expect(existsSync(file("died"))).toBe(true);
    expect(bitsOf(result)).toBe(bitsOf(estimateSync(await shifted(), { seed: 1 })));
  });

  test("give up on a chunk that always kills them", async () =>
    expectFailure(
      async () => estimate(await shifted({ dies: true }), { workers: 1 }),
      "worker-failed",
      /died 3 times/,
    ));

  test("pass on a callback's error", async () => {
    const failing = estimate(await shifted({ throws: "mine" }), { seed: 1, workers: 2 });
    await expect(failing).rejects.toMatchObject({ name: "RangeError", message: "mine" });
  });

  test("leave closures to the calling thread, and say so", async () => {
    const model = defineModel({ dimension: 1, gradLogDensity: (x, out) => void (out[0] = -x[0]) });
    expect(warningCodes(await estimate(model, { seed: 1, workers: 2 }))).toEqual([
      "calling-thread",
    ]);
  });
});

describe.each([0, 2])("stops, on %i workers", (workers) => {
  const options = { plan, seed: 1, workers };
  const expectUnbroken = (result) =>
    expect(result.mean).toEqual(
      estimateSync(well, { ...options, replicates: result.replicates }).mean,
    );

  test("on tolerance", async () => {
    const result = await estimate(well, { ...options, tolerance: 0.002 });
    expect(result.stoppedBy).toBe("tolerance");
    expect(Math.max(...result.standardError)).toBeLessThanOrEqual(0.002);
    expect(Math.max(...result.standardError)).toBeGreaterThan(0.0015);
    expectUnbroken(result);
  });

  test("on time, while the event loop runs", async () => {
    let ticks = 0;
    const timer = setInterval(() => ticks++, 1);
    const result = await estimate(well, { ...options, timeLimit: 0.5 });
    clearInterval(timer);
    expect(result.stoppedBy).toBe("timeLimit");
    expect(ticks).toBeGreaterThan(1);
    expectUnbroken(result);
  });

  test("on abort, with what is finished", async () => {
    const controller = new AbortController();
    const seen = [];
    const onProgress = ({ replicates }) =>
      seen.push(replicates) && replicates >= 100 && controller.abort();
    const result = await estimate(well, {
      ...options,
      replicates: 1e9,
      signal: controller.signal,
      onProgress,
    });
    expect(result).toMatchObject({ stoppedBy: "abort", replicates: seen.at(-1) });
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));
    expectUnbroken(result);
  });

  test("on abort with an error, if nothing is finished, even inside a long replicate", async () => {
    const endless = { settings: { horizon: 1e7, baseLevel: 10 }, signal: AbortSignal.timeout(100) };
    await expectFailure(
      () => estimate(well, { ...options, ...endless }),
      "aborted",
      /no error bar/,
    );
    await expectFailure(
      () => estimate(well, { workers, signal: AbortSignal.abort() }),
      "aborted",
      /no error bar/,
    );
  });
});

test("a sampler that has failed runs on as a fresh one would", () => {
  const model = doubleWell({ dimension: 1 });
  const wild = tuneSync(model, { method: "euler", settings: { startSpread: 8, maxLevel: 5 } });
  const attempt = (sampler, i) => {
    try {
      return sampler.run(1, i, 1).mean[0];
    } catch (error) {
      return error.code;
    }
  };
  const kept = createSampler(model, wild);
  const outcomes = Array.from({ length: 30 }, (_, i) => attempt(kept, i));
  expect(outcomes).toContain("diverged");
  expect(outcomes).toEqual(outcomes.map((_, i) => attempt(createSampler(model, wild), i)));
});

test("memory does not grow with the horizon or with the replicates", () => {
  const bytes = (horizon, chunks) => {
    const engine = engineFor({ horizon });
    for (let i = 0; i < chunks; i++) finishSync(engine.run(1, { first: 4 * i, count: 4 }));
    // The next free address is finer than the memory's size in pages.
    return engine.exports.allocate(1);
  };
  expect(bytes(50_000, 1)).toBe(bytes(50, 1));
  expect(bytes(50, 500)).toBe(bytes(50, 1));
});
