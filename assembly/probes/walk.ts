// Lone chains of the plan's own kernel, for the pilot. The loops over their draws run here.

import { Engine, engine } from "../engine";
import { Status } from "../fault";
import { Pair } from "../kernels/chain";
import { addScaled, allocateVector, copy, squaredNorm } from "../vector";
import { Series, Trace } from "./trace";

/** Past this a chain has blown up. */
const DIVERGED = 1e100;

export class Walk {
  trace: Trace;
  values: Series;
  /** The blocks whose proposal was rejected. */
  stays: f64 = 0;
  private observes: bool = false;
  private gap: usize;

  constructor(private run: Engine) {
    this.trace = new Trace(run.plan.dimension);
    this.values = new Series(run.observer.size);
    this.gap = allocateVector(run.plan.dimension);
  }

  /** Empties the moments, and says where each draw's z, ∇U and φ go from here on, or 0 for nowhere. */
  record(positions: usize, gradients: usize, observed: usize, observes: bool): void {
    this.trace.restart(positions, gradients);
    this.values.restart(observed);
    this.stays = 0;
    this.observes = observes;
  }

  private checkFinite(pair: Pair): void {
    const dimension = this.run.plan.dimension;
    const square =
      squaredNorm(pair.leader.position, dimension) + squaredNorm(pair.leader.velocity, dimension);
    if (!(square < DIVERGED)) this.run.fault.raise(Status.Diverged);
    this.stays += f64(this.run.kernel.hasStayed);
  }

  /** Runs the chain for one draw, of `thinning` blocks. */
  draw(thinning: i32): void {
    const run = this.run;
    const pair = run.term.fine.pair;
    for (let block = 0; block < thinning && !run.fault.raised; block++) {
      run.kernel.advance(pair, null, run.plan.baseLevel);
      this.checkFinite(pair);
    }
    const chain = pair.leader;
    const gradient = run.kernel.gradientAt(chain);
    if (!(squaredNorm(gradient, run.plan.dimension) < Infinity)) run.fault.raise(Status.Diverged);
    if (run.fault.raised) return;
    this.trace.add(chain.position, gradient);
    if (!this.observes) return;
    run.observer.redraw(run.noise.stream);
    this.values.add(run.observer.evaluate(chain.position));
  }

  /** Lets a twin of the chain follow it one level lower, on the same path. */
  startTwin(): void {
    const term = this.run.term;
    term.coarse.pair.apart = false;
    term.coarse.pair.leader.copyFrom(term.fine.pair.leader);
  }

  /** Runs both for one block. The moments of the position are then those of their gap. */
  drawGap(): void {
    const run = this.run;
    const fine = run.term.fine.pair;
    const coarse = run.term.coarse.pair;
    run.kernel.advance(fine, coarse, run.plan.baseLevel + 1);
    this.checkFinite(coarse);
    addScaled(this.gap, fine.leader.position, -1, coarse.leader.position, run.plan.dimension);
    this.trace.position.add(this.gap);
  }
}

let walker: Walk | null = null;

/** Makes room for a lone chain's moments. Call it once after each load, before those below. */
export function prepareWalks(): void {
  walker = new Walk(engine());
}

export function recordWalk(
  positions: usize,
  gradients: usize,
  values: usize,
  observes: bool,
): void {
  walker!.record(positions, gradients, values, observes);
}

/** Takes `draws` draws, each of `thinning` blocks, or with 0 of one block beside a twin. */
export function advanceWalk(draws: i32, thinning: i32): i32 {
  const fault = engine().fault;
  for (; draws > 0 && !fault.raised; draws--) {
    if (thinning) walker!.draw(thinning);
    else walker!.drawGap();
  }
  const status = fault.status;
  fault.status = Status.Done;
  return status;
}

export function startTwin(): void {
  walker!.startTwin();
}

export function walkPosition(out: usize): void {
  copy(out, engine().term.fine.pair.leader.position, engine().plan.dimension);
}

export function walkStays(): f64 {
  return walker!.stays;
}

export function walkTrace(): Trace {
  return walker!.trace;
}

/** The moments of z, of ∇U, of ∇U − z and of φ, by their number from 0 to 3. */
export function walkMoments(part: i32): usize {
  const trace = walker!.trace;
  if (part == 3) return walker!.values.moments.data;
  return (part == 0 ? trace.position : part == 1 ? trace.gradient : trace.remainder).moments.data;
}
