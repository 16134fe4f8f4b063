// The synchronous low-level API, for tools that schedule replicates themselves.

import * as check from "./base/check.js";
import { LIMITS } from "./base/limits.js";
import type { Model } from "./models/model.js";
import type { TuneOptions } from "./plan/options.js";
import type { Plan } from "./plan/plan.js";
import { reusePlan } from "./run/prepare.js";
import { observedNames } from "./run/job.js";
import { tallyLayout } from "./wasm/tally.js";
import { Engine } from "./wasm/engine.js";
import { compiledModule } from "./wasm/module.js";
import { finishSync } from "./base/work.js";

/** The moments of a range of replicates. Each run overwrites the object and its arrays. */
export interface SamplerOutput {
  replicates: number;
  gradients: number;
  mean: Float64Array;
  /** Of the deviations from the mean. */
  sumOfSquares: Float64Array;
}

export interface Sampler {
  readonly names: string[];
  /** Runs the replicates `first` to `first + count − 1`. */
  run(seed: number, first: number, count: number): SamplerOutput;
}

/** Loads a model and its plan once. `observable` is needed if the plan has a custom one. */
export function createSampler(
  model: Model,
  plan: Plan,
  options: Pick<TuneOptions, "observable"> = {},
): Sampler {
  const job = reusePlan(model, plan, check.object("options", options, ["observable"]));
  const engine = new Engine(compiledModule(), job.model, job.observables).load(job.plan);
  const { size, mean, squares } = tallyLayout(job.plan);
  const output: SamplerOutput = {
    replicates: 0,
    gradients: 0,
    mean: new Float64Array(size),
    sumOfSquares: new Float64Array(size),
  };
  let hasFailed = false;
  return {
    names: observedNames(job),
    run(seed, first, count) {
      check.integer("seed", seed, 0, Number.MAX_SAFE_INTEGER);
      check.integer("first", first, 0, LIMITS.replicates);
      check.integer("count", count, 1, 2 ** 31 - 1);
      // A run that failed may have left NaN in the padding of the WASM's vectors.
      if (hasFailed) engine.load(job.plan);
      hasFailed = true;
      const tally = finishSync(engine.run(seed, { first, count }));
      hasFailed = false;
      [output.replicates, output.gradients] = tally;
      output.mean.set(tally.subarray(mean, mean + size));
      output.sumOfSquares.set(tally.subarray(squares, squares + size));
      return output;
    },
  };
}
