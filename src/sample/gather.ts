// Gathers a run's values in memory, and summarises them.

import { summarizeDraws } from "../diagnostics/summary.js";
import { finishAsync, type Work } from "../base/work.js";
import type { Fit, Run } from "./fit.js";

function* gather(run: Run): Work<Fit> {
  const { names, chains, draws } = run;
  const values = names.map(() => new Float64Array(chains * draws));
  let first = 0;
  for (let chain = 0; chain < chains; chain++) {
    for (const block of run.blocks(chain)) {
      const count = block.length / names.length;
      values.forEach((column, j) => {
        for (let n = 0; n < count; n++) column[first + n] = block[n * names.length + j];
      });
      first += count;
      yield;
    }
  }
  return { ...run.finish(yield* summarizeDraws(values, chains)), values };
}

export function fitOf(run: Run): Promise<Fit> {
  return finishAsync(gather(run));
}
