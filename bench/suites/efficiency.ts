// Gradients × variance of the default, which does not depend on the machine. Lower is better.

import { estimateSync, type Marginal, type Model, type Result } from "../../src/index.js";
import { largest, mean } from "../../src/math/vector.js";
import { MODELS } from "../cases/models.js";
import { median, printTable, type Row } from "../measure.js";

const SEEDS = Array.from({ length: 15 }, (_, n) => n + 1);
/** A count of replicates gets the long window, and this many measure a variance well. */
const REPLICATES = 500;
const TAIL = 0.025;

/** At the edge nearest each end's 2.5% point, in units of an independent draw's variance. */
function tailVariances({ above, aboveError }: Marginal): number[] {
  return [TAIL, 1 - TAIL].map((wanted) => {
    const gaps = above.map((chance) => Math.abs(chance - wanted));
    const edge = gaps.indexOf(Math.min(...gaps));
    return aboveError[edge] ** 2 / (above[edge] * (1 - above[edge]));
  });
}

const OF_FIELDS: Record<string, (result: Result) => number> = {
  "a coordinate's mean": ({ standardError }) => mean(standardError.map((error) => error ** 2)),
};
const OF_POSTERIORS: typeof OF_FIELDS = {
  "the worst mean": ({ effectiveSamples }) => 1 / Math.min(...effectiveSamples),
  "the worst 2.5% tail": ({ marginals }) => largest(marginals!.flatMap(tailVariances)),
};

function rowsOf(name: string, model: Model): Row[] {
  const marginals = model.kind === "logistic";
  const results = SEEDS.map((seed) =>
    estimateSync(model, { seed, marginals, replicates: REPLICATES }),
  );
  return Object.entries(marginals ? OF_POSTERIORS : OF_FIELDS).map(([of, variance]) => {
    const scores = results.map((result) => result.cost.gradients * variance(result));
    return { Model: name, "Variance of": of, Median: median(scores), Worst: Math.max(...scores) };
  });
}

export function efficiency(): void {
  const rows = ["double well, d = 100", "lattice, 10³", "Pima", "German credit"].flatMap((name) => {
    const model = MODELS[name]();
    return model ? rowsOf(name, model) : [];
  });
  printTable(`Gradients × variance, over ${SEEDS.length} seeds`, rows);
}
