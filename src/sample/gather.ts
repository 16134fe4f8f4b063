// Gathers a run's values in memory, and summarises them.

import { PROBABILITIES, summariesOf, summarizeDraws } from "../diagnostics/summary.js";
import { finishAsync, type Work } from "../base/work.js";
import { freshKernels } from "../wasm/kernels.js";
import type { PilotPool } from "../run/pilot-pool.js";
import type { Fit, Run } from "./fit.js";

/** Draws are turned into columns about so many numbers at a time. */
const TURNED = 250_000;

/** In two arrays of the WASM's, since each new large array brings a full collection of garbage nearer. */
function* columnsOf(run: Run): Work<Float64Array[]> {
  const { names, chains, draws } = run;
  const width = names.length;
  const values = names.map(() => new Float64Array(chains * draws));
  const most = Math.min(chains * draws, Math.ceil(TURNED / width));
  const wasm = freshKernels();
  const [rows, columns] = [0, 1]
    .map(() => wasm.allocate(most * width))
    .map((place) => new Float64Array(wasm.memory.buffer, place >>> 0, most * width));
  let [first, held] = [0, 0];
  for (let chain = 0; chain < chains; chain++) {
    for (let block of run.blocks(chain)) {
      while (block.length > 0) {
        const taken = block.subarray(0, (most - held) * width);
        rows.set(taken, held * width);
        held += taken.length / width;
        block = block.subarray(taken.length);
        if (held < most && first + held < chains * draws) continue;
        wasm.transposeTable(columns.byteOffset, rows.byteOffset, held, width);
        values.forEach((own, j) => own.set(columns.subarray(j * held, (j + 1) * held), first));
        [first, held] = [first + held, 0];
      }
      yield;
    }
  }
  return values;
}

/** On the run's workers, if it has some. `columns` gives each value's draws, and may be called again. */
export function* summarizeRun(
  run: Run,
  columns: () => IterableIterator<Float64Array>,
  pool?: PilotPool,
): Work<Omit<Fit, "values">> {
  const rows = pool && (yield* pool.summarize(columns(), run, PROBABILITIES));
  return run.finish(rows ? summariesOf(rows) : yield* summarizeDraws(columns(), run.chains));
}

function* gather(run: Run, pool?: PilotPool): Work<Fit> {
  const values = yield* columnsOf(run);
  return { ...(yield* summarizeRun(run, () => values.values(), pool)), values };
}

export function fitOf(run: Run, pool?: PilotPool): Promise<Fit> {
  return finishAsync(gather(run, pool));
}
