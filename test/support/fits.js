// A fit made from given draws, for tests of what reads one.

import { summarizeDraws } from "../../src/diagnostics/summary.js";
import { finishSync } from "../../src/base/work.js";

/** `byName` gives each value at a draw, which is counted through all the chains. */
export function fitFrom(byName, { chains = 2, draws = 20, divergent = () => 0, ...more } = {}) {
  const column = (at) => Float64Array.from({ length: chains * draws }, (_, i) => at(i));
  const values = Object.values(byName).map(column);
  const sampler = {
    logDensity: column((i) => -i),
    acceptance: column(() => 0.9),
    stepSize: column(() => 0.5),
    treeDepth: column(() => 2),
    leapfrogSteps: column(() => 3),
    divergent: column(divergent),
    energy: column((i) => i + 0.5),
  };
  return {
    names: Object.keys(byName),
    values,
    isInteger: values.map((each) => each.every(Number.isInteger)),
    ...finishSync(summarizeDraws(values, chains)),
    ...{ chains, draws, sampler, totalVariation: 0.046, seed: 7, warnings: [] },
    ...{ thinning: 1, warmUp: 100, maxDepth: 10, cappedTrajectories: 0 },
    divergences: sampler.divergent.reduce((a, b) => a + b),
    cost: { gradients: 900, seconds: 0.02, pilotGradients: 100, pilotSeconds: 1e-7 },
    ...more,
  };
}
