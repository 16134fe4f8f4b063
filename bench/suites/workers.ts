// Two workers against one, the time that an abort takes, and the time to a first result.

import { execFileSync } from "node:child_process";
import { doubleWell, estimate, ginzburgLandau, logisticRegression, tune } from "../../src/index.js";
import { median, printTable } from "../measure.js";
import { syntheticTable } from "../tables.js";

const FIRST_RESULT = `
  const started = performance.now();
  const { estimate, doubleWell } = await import("unbiased-langevin");
  await estimate(doubleWell({ dimension: 2 }), { seed: 1 });
  console.log(performance.now() - started);`;

async function abortSeconds(workers: number): Promise<number> {
  const controller = new AbortController();
  let abortedAt = 0;
  const onProgress = ({ replicates }: { replicates: number }) => {
    if (replicates < 20 || abortedAt) return;
    abortedAt = performance.now() + 10;
    setTimeout(() => controller.abort(), 10);
  };
  const options = { seed: 1, replicates: 1e6, workers, signal: controller.signal, onProgress };
  await estimate(ginzburgLandau({ side: 10 }), options);
  return (performance.now() - abortedAt) / 1000;
}

/** A run of about five seconds on one worker, from the call to the result. */
async function wholeRunRatio(): Promise<number> {
  const model = logisticRegression(syntheticTable(1000, 49));
  const seconds = async (workers: number, replicates: number) => {
    const started = performance.now();
    await estimate(model, { seed: 1, marginals: true, replicates, workers });
    return (performance.now() - started) / 1000;
  };
  const [few, more] = [await seconds(1, 100), await seconds(1, 600)];
  const replicates = Math.max(100, Math.round(100 + (500 * (5 - few)) / (more - few)));
  const ratios: number[] = [];
  for (let round = 0; round < 3; round++)
    ratios.push((await seconds(1, replicates)) / (await seconds(2, replicates)));
  return median(ratios);
}

export async function workers(): Promise<void> {
  const model = doubleWell({ dimension: 100 });
  const plan = await tune(model, { seed: 1 });
  const seconds = async (workers: number) =>
    (await estimate(model, { plan, seed: 1, replicates: 5000, workers })).cost.seconds;
  const ratios: number[] = [];
  for (let round = 0; round < 3; round++) ratios.push((await seconds(1)) / (await seconds(2)));
  const start = () =>
    Number(execFileSync(process.execPath, ["--input-type=module", "-e", FIRST_RESULT]));
  printTable("Workers and responsiveness", [
    {
      Measure: "Speed of two workers over one (5,000 double-well replicates)",
      Value: median(ratios),
    },
    {
      Measure: "The same, pilot included (5 s of logistic regression, 1000 × 49)",
      Value: await wholeRunRatio(),
    },
    { Measure: "Abort on the calling thread (s)", Value: await abortSeconds(0) },
    { Measure: "Abort on two workers (s)", Value: await abortSeconds(2) },
    {
      Measure: "Import to first result, double well with d = 2 (ms)",
      Value: median([1, 2, 3, 4, 5].map(start)),
    },
  ]);
}
