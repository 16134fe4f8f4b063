// Emitted code against its twin, the interpreter.

import { afterEach, describe, expect, test, vi } from "vitest";
import { createDensity, sample } from "../src/index.ts";
import { stanModel } from "../src/stan/index.ts";
import { paperPlan } from "../src/plan/plan.ts";
import { Engine } from "../src/wasm/engine.ts";
import { compiledModule } from "../src/wasm/module.ts";
import { bothTwins, resultsOf } from "./support/emitting.js";
import { randomTapes } from "./support/random-tapes.js";
import { random } from "./support/random.js";
import { usualPoint } from "./support/stan.js";

const TAPES = Number(process.env.RANDOM_TAPES ?? 60);
const EDGES = [0, -0, 0, -0, 1, -1, 800, -800, 1e-310, Infinity, -Infinity, NaN];

afterEach(() => vi.restoreAllMocks());

test("random tapes give the same bits, at ordinary points and at zeros, infinities and NaN", async () => {
  let [finite, all] = [0, 0];
  for (let seed = 0; seed < TAPES; seed++) {
    const model = randomTapes(seed);
    const uniform = random(seed);
    const points = [0, 0, 0.05, 0.5, 1].map((share, k) =>
      Array.from({ length: model.dimension }, () =>
        uniform() < share ? EDGES[Math.floor(uniform() * (k === 4 ? 4 : 12))] : 4 * uniform() - 2,
      ),
    );
    const [emitted, interpreted] = await bothTwins(() => resultsOf(model, points).flat());
    const place = emitted.findIndex((x, i) => !Object.is(x, interpreted[i]));
    expect(emitted[place], `seed ${seed}, result ${place}`).toBe(interpreted[place]);
    finite += emitted.filter((x) => x !== 0 && Number.isFinite(x)).length;
    all += emitted.length;
  }
  expect(finite / all).toBeGreaterThan(0.4);
});

test("a run gives the same draws: its density, change of variables, solver and generated quantities", async () => {
  const model = await stanModel(
    `functions { vector decay(real t, vector y, real k) { return -k * y; } }
     data { array[48] int g; vector[48] y; }
     parameters { real<lower=0> k; real<lower=0> s; vector[6] a; }
     model {
       real level = ode_rk45(decay, [1]', 0, {1.0}, k)[1, 1];
       k ~ lognormal(0, 0.3); s ~ lognormal(0, 0.5); a ~ normal(0, s);
       y ~ normal(level + a[g], 1);
     }
     generated quantities { int n = 0; while (uniform_rng(0, 1) < inv_logit(a[1])) n += 1; }`,
    { g: Array.from({ length: 48 }, (_, i) => 1 + (i % 6)), y: usualPoint(48) },
  );
  const options = { seed: 1, chains: 1, draws: 50, pairs: 0, workers: 0 };
  const [emitted, interpreted] = await bothTwins(() => sample(model, options));
  expect(emitted.values).toEqual(interpreted.values);
});

describe("a tape that is run often", () => {
  /** The index keeps each test's tape from being one that is already known. */
  const modelOf = (index) =>
    stanModel(`parameters { vector[9] x; } model { x ~ student_t(${4 + index}, x[1] / 2, 1); }`);
  const x = usualPoint(9);
  const valuesOver = (density, runs) =>
    new Set(Array.from({ length: runs }, () => density.evaluate(x)));

  test("is emitted once for all its copies, not before it has run for a while, and unnoticed", async () => {
    const model = await modelOf(0);
    const [first, second] = [createDensity(model), createDensity(model)];
    const { Module } = WebAssembly;
    const compiles = vi.spyOn(WebAssembly, "Module").mockImplementation(function (bytes) {
      return new Module(bytes);
    });
    const links = vi.spyOn(WebAssembly.Table.prototype, "grow");
    const early = valuesOver(first, 100_000);
    expect(compiles).toHaveBeenCalledTimes(0);
    expect(valuesOver(first, 1_500_000)).toEqual(early);
    expect(valuesOver(second, 50_000)).toEqual(early);
    expect(compiles).toHaveBeenCalledTimes(1);
    // Each copy has two parts.
    expect(links).toHaveBeenCalledTimes(4);
  });

  test("is not emitted while too few gradients are left to repay that", async () => {
    const model = await modelOf(2);
    const engine = new Engine(compiledModule(), model, ["position"]);
    const { allocate, gradientAt } = engine.load(paperPlan(model, ["position"])).exports;
    const [out, z] = [allocate(9), allocate(9)];
    const links = vi.spyOn(WebAssembly.Table.prototype, "grow");
    const linksAfter = (runs, left) => {
      engine.expect(left);
      for (let run = 0; run < runs; run++) gradientAt(out, z);
      return links.mock.calls.length;
    };
    expect(linksAfter(1_600_000, 1000)).toBe(0);
    expect(linksAfter(50_000, Infinity)).toBe(2);
  });

  test("stays with the interpreter if the engine refuses to compile", async () => {
    const density = createDensity(await modelOf(1));
    const compiles = vi.spyOn(WebAssembly, "Module").mockImplementation(function () {
      throw new WebAssembly.CompileError("Wasm code generation disallowed by embedder");
    });
    expect(valuesOver(density, 1_500_000).size).toBe(1);
    expect(compiles).toHaveBeenCalledTimes(1);
  });
});
