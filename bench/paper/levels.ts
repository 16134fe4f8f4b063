// Weak error against step size, and the increments' second moment against level.

import { tuneSync, type Plan } from "../../src/index.js";
import { mean, sum } from "../../src/math/vector.js";
import { Probe } from "../../src/pilot/probe/probe.js";
import { finishSync } from "../../src/base/work.js";
import { slope } from "./fit.js";
import { bySize, METHODS, OBSERVABLE, type Point, type Subject } from "./setup.js";

function sampleIncrements(probe: Probe, plan: Plan, level: number, count: number): Float64Array[] {
  probe.load(plan);
  return Array.from({ length: count }, () => {
    const outcome = finishSync(probe.run([{ kind: "term", level }]))?.[0];
    if (!outcome) throw probe.failure;
    return outcome.values.slice(0, plan.dimension + 1);
  });
}

/** π − π_l is the sum of the mean increments above l, with the fitted series for the rest. */
function weakErrors(means: number[]): number[] {
  const ratio = 2 ** slope(means.map((value, i) => [i, Math.log2(Math.abs(value))]));
  const rest = (means.at(-1)! * ratio) / (1 - ratio);
  return means.map((_, i) => Math.abs(sum(means.slice(i)) + rest));
}

export function levelExperiments({ name, model, isHeavy }: Subject): Point[] {
  const { dimension } = model;
  const probe = new Probe(model, OBSERVABLE, 7);
  const names = ["paper's estimator", "default, no control variates"] as const;
  return names.flatMap((series) => {
    const plan = tuneSync(model, { seed: 1, observable: OBSERVABLE, ...METHODS[series] });
    const usual = (plan.method === "euler" ? 96 : 960) / (isHeavy ? 12 : 1);
    const depth = plan.method === "euler" ? bySize(2, 4, 7) : bySize(2, 4, 5);
    const levels = Array.from({ length: depth }, (_, i) => plan.baseLevel + 1 + i);
    const samples = levels.map((level) =>
      sampleIncrements(probe, plan, level, bySize(2, usual, 5200)),
    );
    const average = (f: (values: Float64Array) => number) =>
      samples.map((terms) => mean(terms.map(f)));
    const line = (figure: string, phi: string, xs: number[], ys: number[]) =>
      xs.map((x, i) => ({ figure, panel: `${name}, ${phi}`, series, x, y: ys[i] }));

    const steps = levels.map((level) => plan.blockTime / 2 ** (level - 1));
    const squares = (values: Float64Array) => mean(values.subarray(0, dimension).map((v) => v * v));
    const first = model.kind === "logistic" ? weakErrors(average((values) => values[0])) : null;
    return [
      ...(first ? line("weak-error", "x₁", steps, first) : []),
      ...line("weak-error", "|x|²", steps, weakErrors(average((values) => values[dimension]))),
      ...line("increments", "x", levels, average(squares)),
      ...line(
        "increments",
        "|x|²",
        levels,
        average((values) => values[dimension] ** 2),
      ),
    ];
  });
}
