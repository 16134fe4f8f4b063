// Densities on which the bound on total variation must not be small.

import { defineModel, gaussian, type Model } from "../../src/index.js";
import { normalBelow } from "../../src/math/normal.js";
import { runChains } from "../../src/sample/run.js";

/** With the library's limit on chains, noise adds about 0.04 to a distance over so many bins. */
const CHAINS = 1000;
const BINS = 10;

/**
 * For a Gaussian whose chains start far away and end their burn-in too soon: the bound, and the
 * distance that the first draws of many chains show along the start's direction. A trajectory of
 * one step keeps those draws near where the burn-in left them.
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

/** Unit Gaussians at 0 and, with this share, at `gap` along x1, in too many dimensions for leaps. */
export function twoModes(gap: number, share: number): Model {
  const logOdds = (x: number) => Math.log(share / (1 - share)) + gap * (x - gap / 2);
  return defineModel({
    dimension: 129,
    logDensity(x) {
      const odds = logOdds(x[0]);
      const squares = x.reduce((sum, each) => sum + each * each, 0);
      return Math.max(odds, 0) + Math.log1p(Math.exp(-Math.abs(odds))) - squares / 2;
    },
    gradLogDensity(x, out) {
      for (let i = 0; i < x.length; i++) out[i] = -x[i];
      out[0] += gap / (1 + Math.exp(-logOdds(x[0])));
    },
  });
}
