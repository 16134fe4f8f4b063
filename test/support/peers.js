// R and Python with Stan's clients, from the conda environment that .ci/run installs.

import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { launch } from "./command.js";

const cache = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
export const PEERS = process.env.STAN_PEERS || join(cache, "unbiased-langevin/peers");

/** Starts `Rscript` or `python`. */
export function launchPeer(program, args, { env, ...options } = {}) {
  const path = join(PEERS, "bin", program);
  if (!existsSync(path)) {
    throw new Error(
      `${path} is missing. Run .ci/run, or set STAN_PEERS to where it installed them.`,
    );
  }
  const own = {
    PATH: join(PEERS, "bin") + delimiter + process.env.PATH,
    CMDSTAN: join(PEERS, "bin/cmdstan"),
    CMDSTANR_NO_VER_CHECK: "true",
  };
  return launch(path, args, { env: { ...process.env, ...own, ...env }, ...options });
}
