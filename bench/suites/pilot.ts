// What the pilot costs: a gradient of its own against a replicate's, and the gradients of a large table.

import { doubleWell, estimateSync, logisticRegression, type Result } from "../../src/index.js";
import { median, printTable } from "../measure.js";
import { measuredTable } from "../tables.js";

const SEEDS = [1, 2, 3, 4, 5];

function relativeCost({ cost }: Result): number {
  return cost.pilotSeconds / cost.pilotGradients / (cost.seconds / cost.gradients);
}

export function pilot(): void {
  const well = doubleWell({ dimension: 100 });
  const table = logisticRegression(measuredTable(50_000, 10));
  const typical = (model: typeof well, of: (result: Result) => number) =>
    median(SEEDS.map((seed) => of(estimateSync(model, { seed, marginals: true }))));
  printTable("The pilot, median of five seeds", [
    {
      Measure: "Time of a pilot's gradient over a replicate's (double well, d = 100)",
      Value: typical(well, relativeCost),
    },
    {
      Measure: "Gradients of a default run on 50,000 × 10, pilot included",
      Value: typical(table, ({ cost }) => cost.gradients + cost.pilotGradients),
    },
  ]);
}
