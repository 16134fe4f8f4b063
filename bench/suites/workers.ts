// Two workers against one, the time that an abort takes, and the time to a first result.

import { execFileSync } from "node:child_process";
import { doubleWell, estimate, ginzburgLandau, tune } from "../../src/index.js";
import { median, printTable } from "../measure.js";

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
    { Measure: "Abort on the calling thread (s)", Value: await abortSeconds(0) },
    { Measure: "Abort on two workers (s)", Value: await abortSeconds(2) },
    {
      Measure: "Import to first result, double well with d = 2 (ms)",
      Value: median([1, 2, 3, 4, 5].map(start)),
    },
  ]);
}
