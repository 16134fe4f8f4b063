// What runs on a worker thread. It is bundled on its own, and embedded in the library as text.

import { LangevinError, messageOf, type ErrorCode } from "../errors.js";
import type { Engine } from "../wasm/engine.js";
import { loadEngine, runChunk, type Outcome } from "./executor.js";
import { fromPortable, type PortableJob } from "./job.js";
import type { Chunk } from "./tally.js";

export type Request = { module: WebAssembly.Module; job: PortableJob } | { chunk: Chunk };

export type Reply =
  | { ready: true }
  | { outcome: Outcome }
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

export default function serve(post: Post): (request: Request) => Promise<void> {
  let engine: Engine;
  let seed: number;
  return async (request) => {
    try {
      if ("job" in request) {
        engine = loadEngine(request.module, await fromPortable(request.job));
        seed = request.job.seed;
        return post({ ready: true });
      }
      const work = runChunk(engine, seed, request.chunk);
      let step = work.next();
      while (!step.done) step = work.next();
      post({ outcome: step.value }, [step.value.tally.buffer]);
    } catch (error) {
      postError(post, error);
    }
  };
}
