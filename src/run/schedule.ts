// Decides which chunk runs next and when a run stops.
//
// Results enter the ledger in the order of their numbers, never as they finish: the slow
// replicates are the ones that carry the corrections, so "whichever finished" would be biased.

import { largest } from "../math/vector.js";
import type { EstimateOptions } from "../plan/options.js";
import type { Plan } from "../plan/plan.js";
import { secondsSince } from "../base/work.js";
import type { Executor, Outcome } from "./executor.js";
import { observedNames, type Job } from "./job.js";
import { alignedCount, type Ledger } from "./ledger.js";
import { replicateCount, type Stop } from "./length.js";
import type { Chunk, Tally } from "../wasm/tally.js";

export type StoppedBy = "replicates" | "tolerance" | "effectiveSamples" | "timeLimit" | "abort";

/** The statistics that a schedule needs of a tally. It knows none itself. */
export type Assess = (
  tally: Tally,
  plan: Plan,
) => { mean: number[]; standardError: number[]; effectiveSamples: number[] };

/** A standard error from fewer replicates is too rough to stop on. */
const FEWEST_FOR_TOLERANCE = 64;
const SOLVER_SHARE = 0.9;
/** The memory for results that wait behind a slow chunk. */
const WAITING_BYTES = 256e6;
const LARGEST_CHUNK = 2 ** 24;
const PROGRESS_MILLISECONDS = 100;

export type Stops = Stop & Pick<EstimateOptions, "signal" | "onProgress">;

/**
 * Precision is tested at milestones, eight to each doubling of the count. They are the same for
 * every executor, so a stop on it gives the same bits too.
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
  private reached: StoppedBy | null = null;

  /** `started` is when the caller began, by `performance.now()`. */
  constructor(
    private readonly job: Job,
    readonly ledger: Ledger,
    private readonly stops: Stops,
    private readonly started: number,
    private readonly assess: Assess,
  ) {
    this.end = ledger.first + replicateCount(job, stops);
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
    if (this.reached) return this.reached;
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
      stops.tolerance || stops.effectiveSamples || stops.onProgress
        ? milestoneSpacing(first)
        : Infinity,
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
    while (waiting.has(ledger.end) && !this.reached && !this.stops.signal?.aborted) {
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
    const { tolerance, effectiveSamples: wanted, onProgress } = stops;
    const { replicates } = ledger;
    const isMilestone = ledger.end % milestoneSpacing(ledger.end) === 0;
    const tests =
      (tolerance ?? wanted) !== undefined && isMilestone && replicates >= FEWEST_FOR_TOLERANCE;
    const isStale = performance.now() - this.lastProgress > PROGRESS_MILLISECONDS;
    const reports = onProgress && (isMilestone || isStale || ledger.end === this.end);
    if (replicates < 2 || !(tests || reports)) return;

    const { mean, standardError, effectiveSamples } = this.assess(ledger.total(), this.job.plan);
    // A mean that does not exist has no error to wait for.
    // Nor has one whose error is nearly all a solver's, which no replicate reduces.
    const floors = this.job.plan.solver?.errors ?? [];
    const canFall = (_: number, j: number) => !(floors[j] > SOLVER_SHARE * standardError[j]);
    const error = largest([0, ...standardError.filter(canFall).filter(Number.isFinite)]);
    const fewest = -largest(effectiveSamples.filter(canFall).map((count) => -count));
    const precision = Math.max(
      ((tolerance ?? 0) / error || 0) ** 2,
      fewest / (wanted ?? Infinity) || 0,
    );
    if (tests && error <= (tolerance ?? -1)) this.reached = "tolerance";
    else if (tests && wanted !== undefined && fewest >= wanted) this.reached = "effectiveSamples";
    if (!reports) return;
    this.lastProgress = performance.now();
    const seconds = this.seconds();
    const fraction = Math.max(
      replicates / (this.end - ledger.first),
      seconds / (stops.timeLimit ?? Infinity),
      Math.min(precision, replicates / FEWEST_FOR_TOLERANCE),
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
