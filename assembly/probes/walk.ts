// Lone chains for the pilot. The loops over their draws run here, and leave moments.

import { Moments } from "../adaptation/moments";
import { Engine } from "../engine";
import { Status } from "../fault";
import { Pair } from "../kernels/chain";
import {
  address,
  addScaled,
  addToEntry,
  allocateVector,
  clear,
  copy,
  entry,
  scale,
  squaredNorm,
} from "../vector";

/** What `totals` holds. src/pilot/probe/tasks.ts reads it. */
const enum Total {
  Draws,
  /** The sum of |v|², and the number of blocks whose proposal was rejected. */
  Heat,
  Stays,
  Length,
}

/** Past this a chain has blown up. */
const DIVERGED = 1e100;

export class Walk {
  totals: usize = allocateVector(Total.Length);
  position: Moments;
  gradient: Moments;
  values: Moments;
  /** Where the next draw's z, ∇U and φ go, one after another; or 0 for those not kept. */
  private positions: usize = 0;
  private gradients: usize = 0;
  private observed: usize = 0;
  private observes: bool = false;
  private gap: usize;

  constructor(private run: Engine) {
    this.position = new Moments(run.plan.dimension);
    this.gradient = new Moments(run.plan.dimension);
    this.values = new Moments(run.observer.size);
    this.gap = allocateVector(run.plan.dimension);
  }

  /** Empties the moments, and says what to keep from here on. */
  record(positions: usize, gradients: usize, observed: usize, observes: bool): void {
    clear(this.totals, Total.Length);
    this.position.clear();
    this.gradient.clear();
    this.values.clear();
    this.positions = positions;
    this.gradients = gradients;
    this.observed = observed;
    this.observes = observes;
  }

  private checkFinite(pair: Pair): void {
    const dimension = this.run.plan.dimension;
    const square =
      squaredNorm(pair.leader.position, dimension) + squaredNorm(pair.leader.velocity, dimension);
    if (!(square < DIVERGED)) this.run.fault.raise(Status.Diverged);
    if (this.run.kernel.hasStayed) addToEntry(this.totals, Total.Stays, 1);
  }

  private keep(moments: Moments, place: usize, values: usize, size: i32): usize {
    moments.add(values, entry(this.totals, Total.Draws));
    if (!place) return 0;
    scale(place, 1, values, size);
    return address(place, size);
  }

  /** Runs the chain for one draw, of `thinning` blocks. */
  draw(thinning: i32): void {
    const run = this.run;
    const pair = run.term.fine.pair;
    const dimension = run.plan.dimension;
    for (let block = 0; block < thinning && !run.fault.raised; block++) {
      run.kernel.advance(pair, null, run.plan.baseLevel);
      this.checkFinite(pair);
    }
    const chain = pair.leader;
    const gradient = run.kernel.gradientAt(chain);
    if (!(squaredNorm(gradient, dimension) < Infinity)) run.fault.raise(Status.Diverged);
    if (run.fault.raised) return;
    addToEntry(this.totals, Total.Draws, 1);
    addToEntry(this.totals, Total.Heat, squaredNorm(chain.velocity, dimension));
    this.positions = this.keep(this.position, this.positions, chain.position, dimension);
    this.gradients = this.keep(this.gradient, this.gradients, gradient, dimension);
    if (!this.observes) return;
    run.observer.redraw(run.noise.stream);
    const values = run.observer.evaluate(chain.position);
    this.observed = this.keep(this.values, this.observed, values, run.observer.size);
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
    addToEntry(this.totals, Total.Draws, 1);
    this.keep(this.position, 0, this.gap, run.plan.dimension);
  }

  copyPosition(out: usize): void {
    copy(out, this.run.term.fine.pair.leader.position, this.run.plan.dimension);
  }
}
