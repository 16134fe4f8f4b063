// An executor runs chunks somewhere, and knows no statistics. This one uses the calling thread.

import { Engine } from "../wasm/engine.js";
import { finishAsync, secondsSince, type Work } from "../base/work.js";
import type { Job } from "./job.js";
import type { Chunk, Tally } from "../wasm/tally.js";

export interface Outcome {
  tally: Tally;
  /** The time that the chunk took to compute. */
  seconds: number;
}

export interface Executor {
  /** How many chunks it can use at once. */
  readonly lanes: number;
  /** How long a chunk should take, to hide the cost of handing it out. */
  readonly chunkSeconds: number;
  run(chunk: Chunk): Promise<Outcome>;
  /** Abandons the chunks in hand, and frees everything. */
  close(): void | Promise<void>;
}

export function loadEngine(module: WebAssembly.Module, job: Job): Engine {
  return new Engine(module, job.model, job.observables).load(job.plan);
}

export function* runChunk(engine: Engine, seed: number, chunk: Chunk): Work<Outcome> {
  const started = performance.now();
  const tally = (yield* engine.run(seed, chunk)).slice();
  return { tally, seconds: secondsSince(started) };
}

export const LOCAL_CHUNK_SECONDS = 0.02;

/** `end` is the first replicate that will not be asked for. */
export function localExecutor(module: WebAssembly.Module, job: Job, end = Infinity): Executor {
  const engine = loadEngine(module, job);
  const state = { aborted: false };
  let done = 0;
  return {
    lanes: 1,
    chunkSeconds: LOCAL_CHUNK_SECONDS,
    run(chunk) {
      if (done > 0) engine.expect(((end - chunk.first) * engine.exports.evaluations()) / done);
      done += chunk.count;
      return finishAsync(runChunk(engine, job.seed, chunk), state);
    },
    close: () => void (state.aborted = true),
  };
}
