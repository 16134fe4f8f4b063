// How the time of a gradient and the memory grow with the size of a model and of a run.

import { execFileSync } from "node:child_process";
import { doubleWell, ginzburgLandau, logisticRegression, type Model } from "../../src/index.js";
import { paperPlan } from "../../src/plan/plan.js";
import { Engine } from "../../src/wasm/engine.js";
import { compiledModule } from "../../src/wasm/module.js";
import { printTable, race, time } from "../measure.js";
import { syntheticTable } from "../tables.js";

const regression = (rows: number) => logisticRegression(syntheticTable(rows, 20));
const FAMILIES: [string, (size: number) => Model, number[]][] = [
  ["logistic rows, 20 columns", regression, [1000, 10_000, 100_000]],
  ["double-well dimension", (dimension) => doubleWell({ dimension }), [1000, 10_000, 100_000]],
  [
    "lattice sites",
    (sites) => ginzburgLandau({ side: Math.round(Math.cbrt(sites)) }),
    [1000, 9261, 97_336],
  ],
];

/** Whole UBU steps, with their noise, over the gradients that they take. */
function load(model: Model): { nanoseconds(): number; megabytes(): number } {
  const plan = {
    ...paperPlan(model, ["position"]),
    method: "ubu",
    blockTime: 1e-3,
    baseLevel: 3,
  } as const;
  const engine = new Engine(compiledModule(), model, ["position"]).load(plan);
  const { exports } = engine;
  const [z, gradient] = [0, 1].map(() => exports.allocate(model.dimension));
  exports.seedPilot(1, 0);
  exports.startWalk(z);
  return {
    nanoseconds: () => time(() => void exports.walk(z, gradient)) / 9,
    megabytes: () => exports.memory.buffer.byteLength / 1e6,
  };
}

/** By sampling, since the system's own peak would be the one inherited from this process. */
function peakMegabytes(replicates: number): number {
  const script = `
    const { estimate, doubleWell } = await import("unbiased-langevin");
    let peak = 0;
    setInterval(() => (peak = Math.max(peak, process.memoryUsage.rss())), 20).unref();
    await estimate(doubleWell({ dimension: 10 }), { seed: 1, workers: 2, replicates: ${replicates} });
    console.log(peak / 1e6);`;
  return Number(execFileSync(process.execPath, ["--input-type=module", "-e", script]));
}

export function scaling(): void {
  const rows = FAMILIES.flatMap(([name, make, sizes]) => {
    const engines = sizes.map((size) => load(make(size)));
    const times = race(engines.map(({ nanoseconds }) => nanoseconds));
    return sizes.map((size, i) => ({
      Size: `${size.toLocaleString("en-US")} ${name}`,
      "µs a gradient": times[i] / 1000,
      "Growth for ten times the size": i
        ? ((10 * sizes[i - 1]) / size) * (times[i] / times[i - 1])
        : "",
      "WASM memory (MB)": engines[i].megabytes(),
    }));
  });
  printTable("Growth with size", rows);
  const peaks = [10_000, 100_000].map((count) => ({
    Replicates: count,
    "Peak memory (MB)": peakMegabytes(count),
  }));
  printTable("Growth with replicates, on two workers", peaks);
}
