// What a model's executable does with its arguments.

import { STAN_VERSION } from "../csv/stan-csv.js";
import release from "../generated/release.js";
import { Arguments, USAGE, type Method } from "./arguments.js";
import { openWindow, print, printUnused } from "./console.js";
import { Job } from "./job.js";
import { generate } from "./methods/generate.js";
import { laplace } from "./methods/laplace.js";
import { logProb } from "./methods/log-prob.js";
import { optimize } from "./methods/optimize.js";
import { sample } from "./methods/sample.js";
import { readExecutable } from "./translation.js";

const METHODS: Record<Method, (job: Job) => Promise<void>> = {
  sample,
  generate_quantities: generate,
  optimize,
  laplace,
  log_prob: logProb,
};

/** With STAN_THREADS, the clients would change how they call. */
function printInfo(): void {
  const version = Object.entries(STAN_VERSION).map(([key, value]) => `${key} = ${value}`);
  print(...version, "STAN_THREADS=false", `unbiased_langevin = ${release}`);
}

export async function runModel([path, ...tokens]: string[]): Promise<void> {
  if (tokens[0] === "info") return printInfo();
  // Before anything can fail, so that its message is seen.
  openWindow(Number(tokens.findLast((token) => token.startsWith("refresh="))?.slice(8) ?? 100));
  if (tokens.some((token) => /^(--)?help(-all)?$/.test(token))) return print(USAGE);
  const args = new Arguments(tokens);
  const built = await readExecutable(path);
  // cmdstanr always names a file for profiles.
  const isMissed = (key: string) =>
    key !== "profile_file" || /\bprofile\s*\(/.test(built.source.code);
  printUnused(args.method, args.unused.filter(isMissed));
  await METHODS[args.method](new Job(built, args));
}
