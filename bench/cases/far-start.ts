// A Gaussian whose chains start far away and stop their burn-in too soon.

import { gaussian } from "../../src/index.js";
import { normalBelow } from "../../src/math/normal.js";
import { runChains } from "../../src/sample/run.js";

/** With the library's limit on chains, noise adds about 0.04 to a distance over so many bins. */
const CHAINS = 1000;
const BINS = 10;

/**
 * The bound, and the distance that the first draws of many chains show along the start's direction.
 * A trajectory of one step keeps those draws near where the burn-in left them.
 */
export async function boundAndTruth(
  { dimension, distance, burnIn }: { dimension: number; distance: number; burnIn: number },
  seed: number,
): Promise<{ bound: number | null; truth: number }> {
  const mean = new Array<number>(dimension).fill(0);
  const start = mean.map((_, i) => (i === 0 ? distance : 0));
  const run = await runChains(
    gaussian({ mean, sd: mean.map(() => 1) }),
    { seed, chains: CHAINS, draws: 1, variables: ["x1"], workers: 0 },
    { thinning: 1, maxDepth: 1, acceptance: 0.99, settings: { start, burnIn } },
  );
  const shares = new Array<number>(BINS).fill(0);
  for (let chain = 0; chain < CHAINS; chain++) {
    for (const [x] of run.blocks(chain))
      shares[Math.min(BINS - 1, Math.floor(BINS * normalBelow(x)))] += 1 / CHAINS;
  }
  const truth = shares.reduce((sum, share) => sum + Math.abs(share - 1 / BINS) / 2, 0);
  return { bound: run.totalVariation, truth };
}
