// Effective samples a second on one core, against Stan's NUTS.

import { execFileSync, spawnSync } from "node:child_process";
import { estimateSync, logisticRegression, type Model, type TuneOptions } from "../../src/index.js";
import { median, printTable } from "../measure.js";
import { REAL_TABLES, realFile, realTable, type RealTable } from "../tables.js";
import { effectiveSamples } from "./efficiency.js";

interface Timing {
  warmUp: number;
  sampling: number;
  effectiveSamples: number;
}

const INSTALL =
  "apt-get install --no-install-recommends g++ make r-base-core r-cran-rstan r-cran-posterior " +
  "r-cran-bh libboost-dev";

function runStan(table: RealTable, seed: number): Timing {
  const { path, response } = realFile(table);
  const args = ["bench/peers/stan.R", path, response, String(seed), "build/stan-model.rds"];
  const output = execFileSync("Rscript", args, { encoding: "utf8", stdio: "pipe" });
  return JSON.parse(output.trim().split("\n").at(-1)!);
}

function runOurs(model: Model, options: TuneOptions): Timing {
  const result = estimateSync(model, options);
  const { pilotSeconds, seconds } = result.cost;
  return { warmUp: pilotSeconds, sampling: seconds, effectiveSamples: effectiveSamples(result) };
}

export function stan(): void {
  const hasStan = spawnSync("Rscript", ["-e", "library(rstan); library(posterior)"]).status === 0;
  if (!hasStan) console.log(`Stan: not measured. Install it with: ${INSTALL}`);
  const rows = REAL_TABLES.flatMap((name) => {
    const table = realTable(name);
    if (!table) return [];
    const model = logisticRegression(table);
    const samplers: Record<string, (seed: number) => Timing> = {
      ...(hasStan && { Stan: (seed: number) => runStan(name, seed) }),
      default: (seed) => runOurs(model, { seed }),
      "no control variates": (seed) =>
        runOurs(model, { seed, settings: { controlVariates: false } }),
    };
    const rounds = [1, 2, 3].map((seed) => Object.values(samplers).map((run) => run(seed)));
    const typical = (i: number, f: (timing: Timing) => number) =>
      median(rounds.map((round) => f(round[i])));
    const rate = (i: number) => typical(i, (timing) => timing.effectiveSamples / timing.sampling);
    return Object.keys(samplers).map((sampler, i) => ({
      Table: name,
      Sampler: sampler,
      "Pilot or warm-up (s)": typical(i, (timing) => timing.warmUp),
      "Sampling (s)": typical(i, (timing) => timing.sampling),
      "Effective samples a second": rate(i),
      "÷ Stan": hasStan ? rate(i) / rate(0) : "",
    }));
  });
  printTable("One core, median of three seeds", rows);
}
