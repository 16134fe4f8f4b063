// The pilot must share no random numbers with a replicate, or its choices could bias the estimate.

import { expect, test, vi } from "vitest";
import { doubleWell, tuneSync } from "../src/index.ts";
import { METHODS, paperPlan } from "../src/plan/plan.ts";
import { Engine } from "../src/wasm/engine.ts";
import { compiledModule } from "../src/wasm/module.ts";

const SEED = 7;
const model = doubleWell({ dimension: 2 });

/** The calls by which a real pilot chooses its streams, one for each stream. */
function seedingsOfPilot(method) {
  const calls = [];
  const seen = new WeakSet();
  const { load } = Engine.prototype;
  const spy = vi.spyOn(Engine.prototype, "load").mockImplementation(function (...args) {
    const { exports } = this;
    const { seedPilot, begin } = exports;
    if (!seen.has(exports)) {
      seen.add(exports);
      exports.seedPilot = (seed, index) => {
        calls.push(["seedPilot", seed, index]);
        seedPilot(seed, index);
      };
      exports.begin = (seed, first, count) => {
        for (let i = 0; i < count; i++) calls.push(["begin", seed, first + i, 1]);
        begin(seed, first, count);
      };
    }
    return load.apply(this, args);
  });
  tuneSync(model, { seed: SEED, method });
  spy.mockRestore();
  return calls;
}

const engine = new Engine(compiledModule(), model, ["position"]);
engine.load(paperPlan(model, ["position"]));

/** The normals that follow such a call. There are enough to overlap if the call itself drew some. */
function normalsAfter([name, ...args]) {
  engine.exports[name](...args);
  return Array.from({ length: 16 }, () => [...engine.view(engine.exports.drawNormals(), 2)]).flat();
}

test("no stream that a pilot draws from is a replicate's", () => {
  const replicates = Array.from({ length: 2000 }, (_, i) => ["begin", SEED, i, 1]);
  const drawn = new Set(replicates.flatMap(normalsAfter));
  const isShared = (call) => normalsAfter(call).some((value) => drawn.has(value));
  // A sharing would show: this index, which no pilot uses, leads to the stream of replicate 5.
  expect(isShared(["seedPilot", SEED, -6])).toBe(true);

  const calls = METHODS.flatMap(seedingsOfPilot);
  expect(calls.length).toBeGreaterThan(METHODS.length);
  expect(calls.filter(isShared)).toEqual([]);
});
