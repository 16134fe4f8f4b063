// Takes a run's chunks from its queue.
//
// A Worker of BullMQ never takes one if Redis fails while it connects. So one that stays idle while
// chunks wait is replaced.

import type { Worker } from "bullmq";
import type { Chunk } from "../../wasm/tally.js";
import type { Link } from "./connect.js";
import { waitingChunks } from "./protocol.js";

/** A dead worker's lock lapses within 6 s, and two checks 3 s apart then hand its chunk on. */
const STALLS = { lockDuration: 6000, stalledInterval: 3000, maxStalledCount: 20 };
const RETRY_MILLISECONDS = 1000;
const MOST_IDLE_MILLISECONDS = 10_000;

export interface Consumption {
  run: string;
  concurrency: number;
  process(chunk: Chunk): Promise<void>;
  onError(error: Error): void;
}

export class Consumer {
  private worker: Worker<Chunk>;
  private inHand = 0;
  private busyAt = performance.now();

  constructor(
    private readonly link: Link,
    private readonly consumption: Consumption,
  ) {
    this.worker = this.open();
  }

  /** To be called every second or so. */
  async review(): Promise<void> {
    if (!this.isIdle() || (await waitingChunks(this.link, this.consumption.run)) === 0) return;
    if (!this.isIdle() || this.worker.closing) return;
    this.worker.close(true).catch(() => {});
    this.worker = this.open();
    this.busyAt = performance.now();
  }

  /** Takes no more chunks, and waits for those in hand. One that never connected has none. */
  close(): Promise<void> {
    return this.worker.close(!this.worker.isRunning());
  }

  private isIdle(): boolean {
    return this.inHand === 0 && performance.now() - this.busyAt > MOST_IDLE_MILLISECONDS;
  }

  private open(): Worker<Chunk> {
    const { run, concurrency, process, onError } = this.consumption;
    const options = { ...this.link.options, ...STALLS, runRetryDelay: RETRY_MILLISECONDS };
    const take = async ({ data }: { data: Chunk }) => {
      this.inHand++;
      try {
        await process(data);
      } finally {
        this.inHand--;
        this.busyAt = performance.now();
      }
    };
    const worker = new this.link.bullmq.Worker<Chunk>(run, take, {
      ...options,
      concurrency,
      // Its loop, if it runs on a connection that failed to start, never yields to the event loop.
      autorun: false,
    });
    worker
      .waitUntilReady()
      .then(() => worker.run())
      .catch(onError);
    return worker.on("error", onError);
  }
}
