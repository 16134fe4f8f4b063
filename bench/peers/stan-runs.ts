// Stan's default runs, through rstan. The times are those that Stan reports for its chains.

import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { StanProgram } from "../programs/index.js";
import { digestOf, dump, oldSyntax } from "./stan-native.js";

export interface Timing {
  warmUp: number;
  sampling: number;
  /** Of the worst value's mean. */
  effectiveSamples: number;
}

export const INSTALL =
  "apt-get install --no-install-recommends g++ make r-base-core r-cran-rstan r-cran-posterior " +
  "r-cran-bh libboost-dev";

export function hasSampler(): boolean {
  return spawnSync("Rscript", ["-e", "library(rstan); library(posterior)"]).status === 0;
}

function timed(script: string, ...args: string[]): Timing {
  const output = execFileSync("Rscript", [join("bench", "peers", script), ...args], {
    encoding: "utf8",
    stdio: "pipe",
  });
  return JSON.parse(output.trim().split("\n").at(-1)!);
}

export function runOnTable(path: string, response: string, seed: number): Timing {
  return timed("stan.R", path, response, String(seed), join("build", "stan-model.rds"));
}

export function runProgram(program: StanProgram, seed: number): Timing {
  const folder = join("build", "stan", `${program.name}-sampler-${digestOf(program.code)}`);
  const [source, data, cache] = ["model.stan", "data.R", "model.rds"].map((name) =>
    join(folder, name),
  );
  mkdirSync(folder, { recursive: true });
  writeFileSync(source, oldSyntax(program.code));
  writeFileSync(data, dump(program.data()));
  return timed("stan-sample.R", source, data, String(seed), cache);
}
