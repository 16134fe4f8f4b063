// Runs a range of replicates and merges them as a binary tree.
//
// Floating-point sums depend on their order. The tree is the same however a run is cut into
// aligned chunks of 2^j replicates, so any number of threads or machines gives the same bits.

import { Fault, Status } from "../fault";
import { Target } from "../models/target";
import { Plan } from "../plan";
import { Noise } from "../random/noise";
import { Solving } from "../solvers/solver";
import { Observer } from "./observer";
import { Replicate } from "./replicate";
import { Tally } from "./tally";

export class Batch {
  /** The bottom of the stack of subtrees, and the whole range once it is done. */
  total: Tally;
  private top: Tally;
  private seed: u64 = 0;
  private next: i64 = 0;
  private end: i64 = 0;
  private earlierFailures: f64 = 0;

  constructor(
    private plan: Plan,
    private replicate: Replicate,
    private observer: Observer,
    private target: Target,
    private noise: Noise,
    private fault: Fault,
  ) {
    const total = new Tally(plan, observer);
    this.total = total;
    this.top = total;
  }

  begin(seed: u64, first: i64, count: i32): void {
    this.seed = seed;
    this.next = first;
    this.end = first + count;
    this.fault.status = Status.Done;
    // The stack is sized here, so that nothing is allocated while replicates run.
    let tally = this.total;
    for (let size = count; size > 1; size >>= 1) {
      if (!tally.above) {
        tally.above = new Tally(this.plan, this.observer);
        tally.above!.below = tally;
      }
      tally = tally.above!;
    }
    this.top = this.total;
    this.top.clear();
    if (count > 0) this.beginReplicate();
  }

  private beginReplicate(): void {
    this.fault.noteReplicate(<f64>this.next);
    this.noise.seed(this.seed, this.next);
    this.earlierFailures = Solving.failures;
    this.replicate.begin(this.top);
  }

  /** Works until the range is done or fails, or about `evaluations` gradients have been spent. */
  advance(evaluations: f64): Status {
    const limit = this.target.evaluations + evaluations;
    while (this.next < this.end && !this.fault.raised) {
      if (this.replicate.advance(this.top)) this.closeReplicate();
      else if (this.target.evaluations >= limit && !this.fault.raised) return Status.Running;
    }
    return this.fault.status;
  }

  private closeReplicate(): void {
    let top = this.top;
    top.closeReplicate(Solving.failures - this.earlierFailures);
    const isLast = ++this.next == this.end;
    for (let below = top.below; below; below = top.below) {
      if (!isLast && below.replicates != top.replicates) break;
      below.merge(top);
      top = below;
    }
    if (isLast) return;
    this.top = top.above!;
    this.top.clear();
    this.beginReplicate();
  }
}
