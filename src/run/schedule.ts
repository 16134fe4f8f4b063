// Decides which chunk runs next and when a run stops.
//
// Results enter the ledger in the order of their numbers, never as they finish: the slow
// replicates are the ones that carry the corrections, so "whichever finished" would be biased.

import { largest } from "../math/vector.js";
import type { EstimateOptions } from "../options.js";
import { estimates } from "../result/estimates.js";
import type { StoppedBy } from "../result/result.js";
import { secondsSince } from "../work.js";
import type { Executor, Outcome } from "./executor.js";
import { observedNames, type Job } from "./job.js";
import { alignedCount, type Ledger } from "./ledger.js";
import type { Chunk, Tally } from "./tally.js";

export const DEFAULT_REPLICATES = 250;
/** A standard error from fewer replicates is too rough to stop on. */
const FEWEST_FOR_TOLERANCE = 64;
/** The memory for results that wait behind a slow chunk. */
const WAITING_BYTES = 256e6;
const LARGEST_CHUNK = 2 ** 24;
const PROGRESS_MILLISECONDS = 100;

export type Stops = Pick<
  EstimateOptions,
  "replicates" | "tolerance" | "timeLimit" | "signal" | "onProgress"
>;

/**
 * Tolerance is tested at milestones, eight to each doubling of the count. They are the same for
 * every executor, so a stop on tolerance gives the same bits too.
 */
function milestoneSpacing(count: number): number {
  return alignedCount(0, count / 8);
}

export class Schedule {
  /** The first replicate that the run does not need. */
  readonly end: number;
  private next = 0;
  private readonly waiting = new Map<number, Tally>();
  private readonly timed = { replicates: 0, seconds: 0 };
  private readonly names: string[];
  private lastProgress = 0;
  private isPrecise = false;

  /** `started` is when the caller began, by `performance.now()`. */
  constructor(
    private readonly job: Job,
    readonly ledger: Ledger,
    private readonly stops: Stops,
    private readonly started: number,
  ) {
    const isOpenEnded = stops.tolerance !== undefined || stops.timeLimit !== undefined;
    this.end = ledger.first + (stops.replicates ?? (isOpenEnded ? Infinity : DEFAULT_REPLICATES));
    this.names = observedNames(job);
    this.rewind();
    this.review();
  }

  /** Forgets the chunks that were handed out but are not in the ledger. */
  rewind(): void {
    this.next = this.ledger.end;
    this.waiting.clear();
  }

  stoppedBy(): StoppedBy | null {
    const { ledger, stops } = this;
    if (ledger.end >= this.end) return "replicates";
    if (this.isPrecise) return "tolerance";
    if (stops.signal?.aborted) return "abort";
    const isLate = this.seconds() >= (stops.timeLimit ?? Infinity);
    return isLate && ledger.replicates >= 2 ? "timeLimit" : null;
  }

  /** The next chunk, or null if none is wanted now. Chunks shrink towards the end of a run. */
  take({ lanes, chunkSeconds }: Pick<Executor, "lanes" | "chunkSeconds">): Chunk | null {
    const { next: first, timed, stops } = this;
    const waitingBytes = this.waiting.size * this.ledger.layout.length * 8;
    if (first >= this.end || waitingBytes > WAITING_BYTES) return null;
    const most = Math.min(
      LARGEST_CHUNK,
      2 * timed.replicates,
      (chunkSeconds * timed.replicates) / Math.max(timed.seconds, 1e-9),
      (this.end - first) / (2 * lanes - 1),
      stops.tolerance || stops.onProgress ? milestoneSpacing(first) : Infinity,
    );
    const count = alignedCount(first, most);
    this.next += count;
    return { first, count };
  }

  accept(chunk: Chunk, { tally, seconds }: Outcome): void {
    const { ledger, waiting } = this;
    this.timed.replicates += chunk.count;
    this.timed.seconds += seconds;
    waiting.set(chunk.first, tally);
    while (waiting.has(ledger.end) && !this.isPrecise && !this.stops.signal?.aborted) {
      const next = waiting.get(ledger.end)!;
      waiting.delete(ledger.end);
      ledger.append(next);
      this.review();
    }
  }

  private seconds(): number {
    return secondsSince(this.started);
  }

  /** Tests the tolerance and reports progress, when either is due. */
  private review(): void {
    const { ledger, stops } = this;
    const { tolerance, onProgress } = stops;
    const { replicates } = ledger;
    const isMilestone = ledger.end % milestoneSpacing(ledger.end) === 0;
    const tests = tolerance !== undefined && isMilestone && replicates >= FEWEST_FOR_TOLERANCE;
    const isStale = performance.now() - this.lastProgress > PROGRESS_MILLISECONDS;
    const reports = onProgress && (isMilestone || isStale || ledger.end === this.end);
    if (replicates < 2 || !(tests || reports)) return;

    const { mean, standardError } = estimates(ledger.total(), this.job.plan);
    const precision = (tolerance ?? 0) / largest(standardError) || 0;
    this.isPrecise = tests && largest(standardError) <= tolerance;
    if (!reports) return;
    this.lastProgress = performance.now();
    const seconds = this.seconds();
    const fraction = Math.max(
      replicates / (this.end - ledger.first),
      seconds / (stops.timeLimit ?? Infinity),
      Math.min(precision ** 2, replicates / FEWEST_FOR_TOLERANCE),
    );
    const { names } = this;
    onProgress({
      replicates,
      seconds,
      fraction: Math.min(1, fraction),
      names,
      mean,
      standardError,
    });
  }
}
