// What runs on a worker thread. It is bundled on its own, and embedded in the library as text.

import { LangevinError, messageOf, type ErrorCode } from "../base/errors.js";
import { Analyser } from "../diagnostics/analyser.js";
import type { Model } from "../models/model.js";
import { TaskRunner } from "../pilot/probe/runner.js";
import type { Done, Numbered } from "../pilot/probe/tasks.js";
import type { Plan } from "../plan/plan.js";
import { adopt, sharing, type Known } from "../wasm/emitter/linker.js";
import type { Engine } from "../wasm/engine.js";
import { finishSync } from "../base/work.js";
import { loadEngine, runChunk, type Outcome } from "./executor.js";
import { fromPortable, withParts, type PortableJob } from "./job.js";
import { packed, toArray, unpacked } from "./packing.js";
import type { Chunk } from "../wasm/tally.js";

/** Some of the pilot's tasks. */
export interface Share {
  /** Without one, the last one serves. One whose joint map has no tape has the last tape that came. */
  plan?: Plan;
  tasks: Numbered[];
  /** What the other threads have done for their tapes, and how often this one's runs count. */
  news: Known[];
  weight: number;
}

/** The tasks' outcomes, up to the first that fails. */
export interface Measured {
  done: Done[];
  news: Known[];
}

/** `count` values' draws, one value after another. All that a thread is sent have one shape. */
export interface Unsummarized {
  table: Float64Array;
  count: number;
  chains: number;
  draws: number;
  probabilities: number[];
}

/** A row of `Analyser.summarize` for each value. */
export interface Summarized {
  table: Float64Array;
  rows: number[][];
}

export type Request =
  /** `data` replaces the model's. Millions of numbers reach a thread far sooner in typed arrays. */
  | { module: WebAssembly.Module; job: PortableJob; data?: Float64Array[] }
  /** `changes` are laid over the plan for this chunk alone. */
  | { chunk: Chunk; changes?: Partial<Plan> }
  | Share
  | Unsummarized;

export type Reply =
  | { ready: true }
  | { outcome: Outcome }
  | Measured
  | Summarized
  /** A LangevinError loses its class on the way, so its code travels beside it. */
  | { error: unknown; code?: ErrorCode };

type Post = (reply: Reply, transfer?: ArrayBufferLike[]) => void;

function postError(post: Post, error: unknown): void {
  try {
    post({ error, code: error instanceof LangevinError ? error.code : undefined });
  } catch {
    post({ error: new Error(messageOf(error)) });
  }
}

function runChanged(engine: Engine, seed: number, chunk: Chunk, changes: Partial<Plan>): Outcome {
  const { plan } = engine;
  try {
    return finishSync(runChunk(engine.load({ ...plan, ...changes }), seed, chunk));
  } finally {
    engine.load(plan);
  }
}

function measure(runner: TaskRunner, { plan, tasks, news, weight }: Share): Measured {
  news.forEach(adopt);
  Object.assign(sharing, { weight, news: new Set() });
  if (plan) runner.load(plan);
  const done: Done[] = [];
  for (const task of tasks) {
    if (!done.at(-1)?.fault) done.push(finishSync(runner.run(task)));
  }
  return { done, news: [...sharing.news!] };
}

/** The draws are the runner's own copies, and so can be handed over. */
function buffersOf({ done }: Measured): ArrayBufferLike[] {
  return done.flatMap(({ result }) => (result && "points" in result ? result.points.buffer : []));
}

export default function serve(post: Post): (request: Request) => Promise<void> {
  let engine: Engine;
  let seed: number;
  let runner: TaskRunner | undefined;
  let tape: number[][] = [];
  let analyser: Analyser | undefined;
  return async (request) => {
    try {
      if ("job" in request) {
        const { module, data } = request;
        const job = withParts(request.job, unpacked);
        const model = data ? { ...(job.model as Model), data: data.map(toArray) } : job.model;
        engine = loadEngine(module, await fromPortable({ ...job, model }));
        seed = job.seed;
        return post({ ready: true });
      }
      if ("tasks" in request) {
        const share = unpacked(request);
        const latent = share.plan?.latent;
        if (latent) latent.tape = tape = latent.tape.length > 0 ? latent.tape : tape;
        runner ??= new TaskRunner(engine, seed);
        const measured = measure(runner, share);
        return post(packed(measured), buffersOf(measured));
      }
      if ("table" in request) {
        const { table, count, chains, draws, probabilities } = request;
        const size = chains * draws;
        analyser ??= new Analyser(engine.exports, chains, size);
        const rows = Array.from({ length: count }, (_, j) =>
          analyser!.summarize(table.subarray(j * size, (j + 1) * size), probabilities),
        );
        return post({ table, rows }, [table.buffer]);
      }
      const { chunk, changes } = request;
      const outcome = changes
        ? runChanged(engine, seed, chunk, changes)
        : finishSync(runChunk(engine, seed, chunk));
      post({ outcome }, [outcome.tally.buffer]);
    } catch (error) {
      postError(post, error);
    }
  };
}
