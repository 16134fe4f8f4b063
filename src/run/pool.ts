// The executor on worker threads.
//
// No pool library fits: piscina and tinypool are for Node alone, and workerpool's browser build
// carries Node code and cannot give each worker the job once, at its start.

import { LangevinError, messageOf } from "../base/errors.js";
import workerSource from "../generated/worker.js";
import type { Plan } from "../plan/plan.js";
import { startThread } from "../platform/node.js";
import type { Thread } from "../platform/platform.js";
import { compiledModule } from "../wasm/module.js";
import type { Executor, Outcome } from "./executor.js";
import { withParts, type PortableJob } from "./job.js";
import { packed, unpacked } from "./packing.js";
import type { Chunk } from "../wasm/tally.js";
import type { Measured, Reply, Request, Share, Summarized, Unsummarized } from "./worker.js";

const ATTEMPTS = 3;

/** No worker could be started. The calling thread can still do the job. */
export class WorkersUnavailable extends LangevinError {}

/** The thread is gone, or never came. */
class ThreadFailure extends Error {}

interface LaneOptions {
  /** The model's data, if the job comes without them. */
  data?: Float64Array[];
  /** Tries each new thread before it gets a chunk, and rejects if the thread must not be used. */
  vet?(run: (chunk: Chunk, changes: Partial<Plan>) => Promise<Outcome>): Promise<void>;
}

/** One thread that holds the job, and is replaced if it dies. It runs one chunk at a time. */
export class Lane {
  private thread?: Thread;
  /** The pilot's plan that it has loaded, and the checksum of the joint map whose tape it has. */
  private plan?: Plan;
  private checksum?: number;
  private waiting?: { resolve(reply: Reply): void; reject(error: Error): void };

  constructor(
    private readonly job: PortableJob,
    private readonly options: LaneOptions = {},
  ) {}

  async run(chunk: Chunk): Promise<Outcome> {
    for (let attempt = 1; ; attempt++) {
      if (!this.thread) await this.start();
      try {
        return await this.compute(chunk);
      } catch (error) {
        if (!(error instanceof ThreadFailure)) throw error;
        if (attempt < ATTEMPTS) continue;
        throw new LangevinError(
          "worker-failed",
          `A worker died ${ATTEMPTS} times on the chunk from replicate ${chunk.first} ` +
            `(${error.message}). Run with workers: 0 to see why.`,
        );
      }
    }
  }

  /** Carries out the pilot's tasks, up to the first that fails. The thread must have started. */
  async measure({ plan, ...share }: Required<Share>): Promise<Measured> {
    if (!this.thread) throw new ThreadFailure("it has ended");
    const { latent } = plan;
    const hasTape = latent && latent.checksum === this.checksum;
    const sent = hasTape ? { ...plan, latent: { ...latent, tape: [] } } : plan;
    const request = plan === this.plan ? share : { ...share, plan: sent };
    [this.plan, this.checksum] = [plan, latent?.checksum ?? this.checksum];
    return unpacked(await this.ask(packed(request))) as Measured;
  }

  /** The table goes to the thread, and comes back with the rows. The thread must have started, and gets no task after. */
  async summarize(request: Unsummarized): Promise<Summarized> {
    if (!this.thread) throw new ThreadFailure("it has ended");
    return (await this.ask(request, [request.table.buffer])) as Summarized;
  }

  /** Ends the thread. A chunk in hand never settles. */
  close(): void {
    this.thread?.terminate();
    this.thread = this.plan = this.checksum = undefined;
  }

  /** Starts the thread ahead of its first chunk. */
  async start(attempt = 1): Promise<void> {
    let wasReady = false;
    try {
      const thread: Thread = startThread(workerSource, {
        onMessage: (reply: Reply) => this.thread === thread && this.waiting?.resolve(reply),
        onFailure: (reason) => {
          if (this.thread !== thread) return;
          this.close();
          this.waiting?.reject(new ThreadFailure(reason));
        },
      });
      this.thread = thread;
      const job = withParts(this.job, packed);
      await this.ask({ module: compiledModule(), job, data: this.options.data });
      wasReady = true;
      await this.options.vet?.((chunk, changes) => this.compute(chunk, changes));
    } catch (cause) {
      this.close();
      // A death on trial gets as many tries as one on a chunk.
      const hasDied = wasReady && cause instanceof ThreadFailure;
      if (hasDied && attempt < ATTEMPTS) return this.start(attempt + 1);
      const message = `A worker could not start (${messageOf(cause)}).`;
      throw new WorkersUnavailable("worker-failed", message, { cause });
    }
  }

  private async compute(chunk: Chunk, changes?: Partial<Plan>): Promise<Outcome> {
    return ((await this.ask({ chunk, changes })) as { outcome: Outcome }).outcome;
  }

  private async ask(request: Request, transfer?: ArrayBufferLike[]): Promise<Reply> {
    const reply = await new Promise<Reply>((resolve, reject) => {
      this.waiting = { resolve, reject };
      this.thread?.post(request, transfer);
    });
    if (!("error" in reply)) return reply;
    throw reply.code ? new LangevinError(reply.code, messageOf(reply.error)) : reply.error;
  }
}

export function poolExecutor(job: PortableJob, workers: number): Executor {
  const lanes = Array.from({ length: workers }, () => new Lane(job));
  const idle = [...lanes];
  return {
    lanes: workers,
    chunkSeconds: 0.06,
    async run(chunk) {
      const lane = idle.pop()!;
      const outcome = await lane.run(chunk);
      idle.push(lane);
      return outcome;
    },
    close: () => lanes.forEach((lane) => lane.close()),
  };
}
