// Feeds a schedule's chunks to an executor until the run stops.

import type { Warning } from "../base/errors.js";
import { coreCount } from "../platform/node.js";
import { compiledModule } from "../wasm/module.js";
import {
  loadEngine,
  LOCAL_CHUNK_SECONDS,
  localExecutor,
  runChunk,
  type Executor,
} from "./executor.js";
import { toPortable, type Job } from "./job.js";
import { poolExecutor, WorkersUnavailable } from "./pool.js";
import type { Schedule } from "./schedule.js";

/** How often the clock and the signal are read while no chunk finishes. */
const POLL_MILLISECONDS = 20;
/** How long a job runs on the calling thread before workers are considered. */
const TRIAL_MILLISECONDS = 80;
/** Workers repay their start when about this much work is left. */
const WORTH_WORKERS_MILLISECONDS = 250;

export function collectSync(schedule: Schedule, job: Job): void {
  const engine = loadEngine(compiledModule(), job);
  while (!schedule.stoppedBy()) {
    const chunk = schedule.take({ lanes: 1, chunkSeconds: LOCAL_CHUNK_SECONDS })!;
    const work = runChunk(engine, job.seed, chunk);
    let step = work.next();
    while (!step.done && !schedule.stoppedBy()) step = work.next();
    if (step.done) schedule.accept(chunk, step.value);
  }
}

/** Runs until the schedule stops or `shouldLeave` holds, and then closes the executor. */
export async function collect(
  schedule: Schedule,
  executor: Executor,
  shouldLeave: () => boolean = () => false,
): Promise<void> {
  let poll: ReturnType<typeof setInterval> | undefined;
  let isOver = false;
  let busy = 0;
  schedule.rewind();
  try {
    await new Promise<void>((resolve, reject) => {
      const guarded = (action: () => void) => {
        try {
          if (!isOver) action();
        } catch (error) {
          isOver = true;
          reject(error);
        }
      };
      const fill = () => {
        isOver = schedule.stoppedBy() !== null || shouldLeave();
        if (isOver) return resolve();
        while (busy < executor.lanes) {
          const chunk = schedule.take(executor);
          if (!chunk) return;
          busy++;
          executor.run(chunk).then((outcome) => {
            busy--;
            guarded(() => schedule.accept(chunk, outcome));
            guarded(fill);
          }, reject);
        }
      };
      poll = setInterval(() => guarded(fill), POLL_MILLISECONDS);
      guarded(fill);
    });
  } finally {
    isOver = true;
    clearInterval(poll);
    await executor.close();
  }
}

/** Whether, after a short trial on the calling thread, enough work is left for workers. */
function outgrowsThread(schedule: Schedule): () => boolean {
  const started = performance.now();
  const first = schedule.ledger.end;
  return () => {
    const elapsed = performance.now() - started;
    const { end } = schedule.ledger;
    const left = (elapsed * (schedule.end - end)) / (end - first);
    return elapsed > TRIAL_MILLISECONDS && left > WORTH_WORKERS_MILLISECONDS;
  };
}

export const CLOSURES =
  "Closures cannot go to workers: put the model and its observable in a module for loadModel.";

export function callingThread(reason: string): Warning {
  const message = `${reason} The run used the calling thread instead; the result is the same.`;
  return { code: "calling-thread", message };
}

/** Runs a job on this machine, and says so if it could not use the workers that it should have. */
export async function collectHere(
  schedule: Schedule,
  job: Job,
  workers?: number,
): Promise<Warning[]> {
  const warnings: Warning[] = [];
  const local = () => localExecutor(compiledModule(), job, schedule.end);
  const portable = toPortable(job);
  const threads = workers ?? (coreCount() > 1 ? coreCount() : 0);
  if (portable && threads > 0) {
    if (workers === undefined) await collect(schedule, local(), outgrowsThread(schedule));
    try {
      await collect(schedule, poolExecutor(portable, threads));
    } catch (error) {
      if (!(error instanceof WorkersUnavailable)) throw error;
      warnings.push(callingThread(error.message));
    }
  } else if (workers) {
    warnings.push(callingThread(CLOSURES));
  }
  if (!schedule.stoppedBy()) await collect(schedule, local());
  return warnings;
}
