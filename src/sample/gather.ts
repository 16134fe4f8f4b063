// Gathers a run's values in memory, and summarises them.

import { PROBABILITIES, summariesOf, summarizeDraws } from "../diagnostics/summary.js";
import { finishAsync, type Work } from "../base/work.js";
import { copyColumn } from "../math/columns.js";
import type { PilotPool } from "../run/pilot-pool.js";
import type { Fit, Run } from "./fit.js";

function* gather(run: Run, pool?: PilotPool): Work<Fit> {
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
  const rows = pool && (yield* pool.summarize(values, chains, PROBABILITIES));
  const summaries = rows ? summariesOf(rows) : yield* summarizeDraws(values, chains);
  return { ...run.finish(summaries), values };
}

export function fitOf(run: Run, pool?: PilotPool): Promise<Fit> {
  return finishAsync(gather(run, pool));
}
