// Worker threads for a long pilot, and for chains and their summaries. A task gives the same bits on
// any thread, so the clock may decide whether they are used.

import type { WorkerPool } from "../pilot/probe/probe.js";
import type { Done, Numbered } from "../pilot/probe/tasks.js";
import type { Plan } from "../plan/plan.js";
import type { Run } from "../sample/fit.js";
import { secondsSince, type Work } from "../base/work.js";
import type { Known } from "../wasm/emitter/linker.js";
import type { PortableJob } from "./job.js";
import { Lane } from "./pool.js";

/** A pilot that has run this long will probably run long enough to repay starting threads. */
const PATIENCE_SECONDS = 0.15;
/** The pilot runs a handful of chains at a time, so more threads would idle. */
const MOST_THREADS = 8;
/** A message holds about so many draws of values, which take some 5 ms to summarise. */
const SUMMARISED = 200_000;

export class PilotPool implements WorkerPool {
  /** Why the threads could not start, if they could not. */
  failure?: string;
  private starting?: Promise<unknown>;
  private readonly started = performance.now();
  private lanes: Lane[] = [];
  /** For each, what the others have done for their tapes since it was last told. */
  private news: Known[][] = [];
  private state: "idle" | "starting" | "ready" | "closed" = "idle";

  constructor(
    private readonly job: PortableJob,
    private readonly threads: number,
  ) {}

  /** Starts the threads once it is time to. */
  wake(): void {
    if (this.state === "idle" && secondsSince(this.started) >= PATIENCE_SECONDS) this.start();
  }

  /** Waits until they are ready or have failed. */
  *muster(): Work<void> {
    while (this.state === "starting") yield this.starting;
  }

  start(): void {
    this.state = "starting";
    this.lanes = Array.from(
      { length: Math.min(this.threads, MOST_THREADS) },
      () => new Lane(this.job),
    );
    this.news = this.lanes.map(() => []);
    this.starting = Promise.all(this.lanes.map((lane) => lane.start())).then(
      () => this.state === "starting" && (this.state = "ready"),
      (error: Error) => (this.close(), (this.failure = error.message)),
    );
  }

  *run(plan: Plan, tasks: Numbered[]): Work<Done[] | null> {
    const { lanes } = this;
    if (this.state !== "ready" || tasks.length < 2) return null;
    const done: Done[] = [];
    let [next, end] = [0, tasks.length];
    const shares = lanes.map(async (lane, n) => {
      while (next < end) {
        // A thread takes less as less is left, so that all end together.
        const first = next;
        next += Math.ceil((end - next) / (2 * lanes.length - 1));
        const measured = await lane.measure({
          plan,
          tasks: tasks.slice(first, next),
          news: this.news[n].splice(0),
          // The first counts for all, and so emits a tape before the others would.
          weight: n ? 1 : lanes.length,
        });
        this.news.forEach((unsent, other) => other !== n && unsent.push(...measured.news));
        measured.done.forEach((each, i) => (done[first + i] = each));
        if (measured.done.at(-1)!.fault) end = 0;
      }
    });
    return (yield* this.settle(shares)) && done;
  }

  /** A row of `Analyser.summarize` for each value, or null if the calling thread had better do it. */
  *summarize(
    values: Iterator<Float64Array>,
    { names, chains, draws }: Pick<Run, "names" | "chains" | "draws">,
    probabilities: number[],
  ): Work<number[][] | null> {
    const size = Math.ceil(SUMMARISED / (chains * draws));
    if (this.state !== "ready" || this.lanes.length < 2 || names.length <= size) return null;
    const parts: number[][][] = [];
    let next = 0;
    const shares = this.lanes.map(async (lane) => {
      // One table goes to and fro, so that no message takes fresh memory.
      let table: Float64Array = new Float64Array(size * chains * draws);
      for (let n: number; (n = next++) * size < names.length;) {
        const count = Math.min(size, names.length - n * size);
        for (let j = 0; j < count; j++) table.set(values.next().value, j * chains * draws);
        const request = { table, count, chains, draws, probabilities };
        ({ table, rows: parts[n] } = await lane.summarize(request));
      }
    });
    return (yield* this.settle(shares)) && parts.flat();
  }

  /** After any failure the calling thread repeats the work, and so meets a model's own error itself. */
  private *settle<T>(shares: Promise<T>[]): Work<T[] | null> {
    let parts: T[] | null | undefined;
    const settled = Promise.all(shares).then(
      (done) => (parts = done),
      () => (this.close(), (parts = null)),
    );
    while (parts === undefined) yield settled;
    return parts;
  }

  close(): void {
    this.state = "closed";
    for (const lane of this.lanes) lane.close();
  }
}
