// Gathers a run's values in memory, and summarises them.

import { PROBABILITIES, summariesOf, summarizeDraws } from "../diagnostics/summary.js";
import { finishAsync, type Work } from "../base/work.js";
import { columnsOf, stack } from "../math/algebra.js";
import type { Vector } from "../math/vector.js";
import type { PilotPool } from "../run/pilot-pool.js";
import type { Fit, Run } from "./fit.js";

/** Draws are turned into columns about so many numbers at a time. */
const TURNED = 250_000;

function* gather(run: Run, pool?: PilotPool): Work<Fit> {
  const { names, chains, draws } = run;
  const values = names.map(() => new Float64Array(chains * draws));
  const waiting: Vector[] = [];
  let first = 0;
  const turn = () => {
    const rows = stack(waiting.splice(0), names.length);
    columnsOf(rows).forEach((column, j) => values[j].set(column, first));
    first += rows.rows;
  };
  for (let chain = 0; chain < chains; chain++) {
    for (const block of run.blocks(chain)) {
      if (waiting.push(block.slice()) * block.length >= TURNED) turn();
      yield;
    }
  }
  turn();
  const rows = pool && (yield* pool.summarize(values, chains, PROBABILITIES));
  const summaries = rows ? summariesOf(rows) : yield* summarizeDraws(values, chains);
  return { ...run.finish(summaries), values };
}

export function fitOf(run: Run, pool?: PilotPool): Promise<Fit> {
  return finishAsync(gather(run, pool));
}
