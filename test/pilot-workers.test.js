// What the pilot's threads are sent, and what each keeps from one plan to the next.

import { afterEach, expect, test, vi } from "vitest";
import { finishSync } from "../src/base/work.ts";
import { locate } from "../src/pilot/locate/index.ts";
import { sample } from "../src/index.ts";
import { Probe } from "../src/pilot/probe/probe.ts";
import { packed, unpacked } from "../src/run/packing.ts";
import { Lane } from "../src/run/pool.ts";
import { stanModel } from "../src/stan/index.ts";

afterEach(() => vi.restoreAllMocks());

const ROWS = 200;
const hierarchy = () =>
  stanModel(
    `data { array[${ROWS}] int g; array[${ROWS}] int y; vector[${ROWS}] x; }
     parameters { real b; real<lower=0> s; vector[20] a; }
     model { s ~ normal(0, 1); a ~ normal(0, s); y ~ bernoulli_logit(a[g] + b * x); }`,
    {
      g: Array.from({ length: ROWS }, (_, i) => 1 + (i % 20)),
      y: Array.from({ length: ROWS }, (_, i) => Number(Math.sin(i * i) < Math.cos(i % 20))),
      x: Array.from({ length: ROWS }, (_, i) => Math.cos(3 * i)),
    },
  );

test("a worker hands the tapes that it emits to the other, and the draws keep their bits", async () => {
  // Long arrays repay their emitting soonest.
  const x = Array.from({ length: 4000 }, (_, i) => Math.cos(3 * i));
  const model = await stanModel(
    `data { vector[${x.length}] x; } parameters { real b; }
     model { b ~ normal(0, 1); target += -mean(inv_logit(b * x) .* exp(x * b - 1) + x .* x * b); }`,
    { x },
  );
  const measure = vi.spyOn(Lane.prototype, "measure");
  const run = (workers) => sample(model, { seed: 1, draws: 2500, pairs: 0, workers });
  const shared = await run(2);
  const sent = measure.mock.calls.flatMap(([{ news }]) => news);
  expect(sent.some(({ module }) => module instanceof WebAssembly.Module)).toBe(true);
  expect(shared.values).toEqual((await run(0)).values);
});

test("plans that are loaded over one model leave no memory behind, and no trace", async () => {
  const model = await hierarchy();
  const probe = new Probe(model, ["position"], 1);
  const filled = (value) => new Float64Array(model.dimension).fill(value);
  const { latent } = finishSync(locate(probe, {}));
  const preconditioner = { centre: filled(0.1), scale: filled(0.5) };
  const transforms = [{ latent }, {}].flatMap((each) => [each, { ...each, preconditioner }]);
  for (const transform of transforms) {
    const fresh = new Probe(model, ["position"], 1);
    fresh.loadTransform(transform);
    const expected = fresh.gradient(filled(0.3));
    expect(expected).not.toBeNull();
    const ends = Array.from({ length: 4 }, () => {
      probe.loadTransform(transform);
      expect(probe.gradient(filled(0.3))).toEqual(expected);
      return probe.engine.exports.allocate(1000);
    });
    expect(ends[3]).toBe(ends[1]);
  }
});

test("a message keeps its numbers and its typed arrays through packing", () => {
  const numbers = Array.from({ length: 40 }, (_, i) => [i, -0, NaN, -Infinity][i % 4]);
  const message = {
    rows: [numbers, [1, null]],
    point: Float64Array.of(1, 2),
    names: ["a"],
    absent: undefined,
    none: null,
  };
  expect(packed(message).rows[0]).not.toBeInstanceOf(Array);
  expect(unpacked(structuredClone(packed(message)))).toStrictEqual(message);
});
