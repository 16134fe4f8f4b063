// Gathers a run's values in memory, and summarises them.

import { summarizeDraws } from "../diagnostics/summary.js";
import { finishAsync, type Work } from "../base/work.js";
import { copyColumn } from "../math/columns.js";
import type { Fit, Run } from "./fit.js";

function* gather(run: Run): Work<Fit> {
  const { names, chains, draws } = run;
  const values = names.map(() => new Float64Array(chains * draws));
  let first = 0;
  for (let chain = 0; chain < chains; chain++) {
    for (const block of run.blocks(chain)) {
      values.forEach((column, j) => copyColumn(column, first, block, names.length, j));
      first += block.length / names.length;
      yield;
    }
  }
  return { ...run.finish(yield* summarizeDraws(values, chains)), values };
}

export function fitOf(run: Run): Promise<Fit> {
  return finishAsync(gather(run));
}
