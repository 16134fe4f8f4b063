// Gradients × variance of the default, which does not depend on the machine. Lower is better.

import { estimateSync, type Result } from "../../src/index.js";
import { largest, mean } from "../../src/math/vector.js";
import { MODELS } from "../cases/models.js";
import { median, printTable } from "../measure.js";

/** The worst value's variance under the density, over its squared standard error. */
export function effectiveSamples({ standardError, sd }: Result): number {
  return 1 / largest(standardError.map((error, j) => (error / sd[j]) ** 2));
}

export function efficiency(): void {
  const rows = ["double well, d = 100", "lattice, 10³", "Pima", "German credit"].flatMap((name) => {
    const model = MODELS[name]();
    if (!model) return [];
    const isField = model.kind !== "logistic";
    const scores = [1, 2, 3].map((seed) => {
      const result = estimateSync(model, { seed });
      const variance = isField
        ? mean(result.standardError.map((e) => e * e))
        : 1 / effectiveSamples(result);
      return result.cost.gradients * variance;
    });
    const of = isField ? "a coordinate's mean" : "the worst coefficient, in posterior variances";
    return { Model: name, "Variance of": of, Median: median(scores), Worst: Math.max(...scores) };
  });
  printTable("Gradients × variance, over three seeds", rows);
}
