// How often `sample`'s bound is at least the true total variation. BENCH_SEEDS sets how many runs.

import { runChains } from "../../src/sample/run.js";
import { boundAndTruth, twoModes } from "../cases/bound.js";
import { median, printTable, type Row } from "../measure.js";

const SEEDS = Number(process.env.BENCH_SEEDS ?? 100);
const CASES = [
  { dimension: 1, distance: 6, burnIns: [1, 2] },
  { dimension: 1, distance: 40, burnIns: [2, 4] },
  { dimension: 10, distance: 10, burnIns: [2, 4] },
];

const MIXTURES = [
  { gap: 12, share: 0.5 },
  { gap: 30, share: 0.1 },
];

async function acrossModes(): Promise<void> {
  const rows: Row[] = [];
  for (const { gap, share } of MIXTURES) {
    const bounds = [];
    for (let seed = 1; seed <= SEEDS / 5; seed++) {
      const run = await runChains(
        twoModes(gap, share),
        { seed, draws: 1, workers: 0 },
        { thinning: 1 },
      );
      bounds.push(run.totalVariation);
    }
    rows.push({
      "Gap (sd)": String(gap),
      "Far mode's share": share,
      Runs: String(bounds.length),
      "No bound": String(bounds.filter((each) => each === null).length),
    });
  }
  printTable("Two modes that the chains do not cross", rows);
}

async function fromAfar(): Promise<void> {
  const rows: Row[] = [];
  for (const { dimension, distance, burnIns } of CASES) {
    for (const burnIn of burnIns) {
      const runs = [];
      for (let seed = 1; seed <= SEEDS; seed++)
        runs.push(await boundAndTruth({ dimension, distance, burnIn }, seed));
      rows.push({
        Dimension: String(dimension),
        "Start (sd)": String(distance),
        "Burn-in": String(burnIn),
        "Median distance": median(runs.map(({ truth }) => truth)),
        "Median bound": median(runs.map(({ bound }) => bound ?? 1)),
        "No bound": String(runs.filter(({ bound }) => bound === null).length),
        "Too small": String(runs.filter(({ bound, truth }) => (bound ?? 1) < truth).length),
      });
    }
  }
  printTable(`The bound on a Gaussian after too short a burn-in, over ${SEEDS} seeds`, rows);
}

export async function bound(): Promise<void> {
  await fromAfar();
  await acrossModes();
}
