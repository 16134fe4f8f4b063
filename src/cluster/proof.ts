// A proof: the digest of one short replicate, which is then thrown away.
//
// A file's digest says nothing of what the file imports, nor of the release and the Node that run
// it. All of those show in a replicate's bits. Files keep proofs, so the recipe must not change.

import { LangevinError } from "../base/errors.js";
import type { Plan } from "../plan/plan.js";
import { loadEngine, runChunk, type Outcome } from "../run/executor.js";
import type { Job } from "../run/job.js";
import type { Chunk } from "../wasm/tally.js";
import { compiledModule } from "../wasm/module.js";
import { finishAsync } from "../base/work.js";
import { digest } from "./identity.js";
import { encodeTally } from "./stored.js";

export interface Proof {
  /** Laid over the run's plan, to make the replicate short. */
  changes: Partial<Plan>;
  digest: string;
}

export type Runner = (chunk: Chunk, changes: Partial<Plan>) => Promise<Outcome>;

/** The window is cut until its blocks times the numbers in the model come to this. */
const MOST_WORK = 1e7;
const FEWEST_BLOCKS = 8;

export function isChainFailure(error: unknown): error is LangevinError {
  return (
    error instanceof LangevinError && ["diverged", "no-meeting", "non-finite"].includes(error.code)
  );
}

/** A replicate that fails must fail alike everywhere. Whether the run fails is for its own to say. */
export async function digestReplicate(run: Runner, changes: Partial<Plan>): Promise<string> {
  try {
    return digest(encodeTally((await run({ first: 0, count: 1 }, changes)).tally));
  } catch (error) {
    if (!isChainFailure(error)) throw error;
    return digest(error.code);
  }
}

export async function prove(job: Job, signal?: AbortSignal): Promise<Proof> {
  const { model, plan, seed } = job;
  const size = model.data.reduce((sum, field) => sum + field.length, model.dimension);
  const horizon = Math.min(plan.horizon, Math.max(FEWEST_BLOCKS, Math.floor(MOST_WORK / size)));
  const changes = { burnIn: 0, horizon, maxLevel: plan.baseLevel };
  const engine = loadEngine(compiledModule(), { ...job, plan: { ...plan, ...changes } });
  const run: Runner = (chunk) => finishAsync(runChunk(engine, seed, chunk), signal);
  return { changes, digest: await digestReplicate(run, changes) };
}
