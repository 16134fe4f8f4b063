// The pair driver: one term of the sum over levels, a block at a time.
//
// At the base level the term is a time average H. Above it, it is ξ_l = H_l − H_(l−1), from two
// pairs that share their start points and their random path.

import { Fault, Status } from "../fault";
import { Chain, Pair } from "../kernels/chain";
import { Kernel } from "../kernels/kernel";
import { Plan } from "../plan";
import { Noise } from "../random/noise";
import { address, addScaled, allocateVector, clear, copy, squaredNorm } from "../vector";
import { Observer } from "./observer";
import { TimeAverage } from "./time-average";

/** A chain whose squared norm passes this has blown up. */
const DIVERGED = 1e100;

export class Term {
  level: i32 = 0;
  /** The outputs, once `advance` has returned true. */
  values: usize;
  fine: TimeAverage;
  coarse: TimeAverage;
  private coarseValues: usize;
  private block: i32 = 0;

  constructor(
    private plan: Plan,
    private kernel: Kernel,
    private observer: Observer,
    private noise: Noise,
    private fault: Fault,
  ) {
    this.values = allocateVector(observer.outputCount);
    this.coarseValues = allocateVector(observer.outputCount);
    this.fine = new TimeAverage(plan, kernel, observer);
    this.coarse = new TimeAverage(plan, kernel, observer);
  }

  begin(level: i32): void {
    this.level = level;
    this.fault.noteLevel(level);
    this.block = -this.plan.lag;
    const pair = this.fine.pair;
    this.fine.begin();
    this.drawStart(pair.leader);
    this.drawStart(pair.follower);
    if (level == this.plan.baseLevel) return;
    this.coarse.begin();
    this.coarse.pair.leader.copyFrom(pair.leader);
    this.coarse.pair.follower.copyFrom(pair.follower);
  }

  /** One of the plan's start points (the origin if it has none), plus Gaussian noise. */
  private drawStart(chain: Chain): void {
    const plan = this.plan;
    const dimension = plan.dimension;
    const count = plan.starts.length / dimension;
    const choice = <i32>(this.noise.stream.uniform() * <f64>count);
    if (count) copy(chain.position, address(plan.starts.values, choice * dimension), dimension);
    else clear(chain.position, dimension);
    addScaled(chain.position, chain.position, plan.startSpread, this.noise.next(), dimension);
    this.kernel.start(chain);
  }

  /** Runs one block. Returns true at max(τ, m), when the term is complete. */
  advance(): bool {
    const plan = this.plan;
    const fine = this.fine.pair;
    const coarse: Pair | null = this.level > plan.baseLevel ? this.coarse.pair : null;
    this.kernel.advance(fine, coarse, this.level);
    const block = ++this.block;
    if (this.hasDiverged(fine) || (coarse && this.hasDiverged(coarse))) {
      this.fault.raise(Status.Diverged);
    }
    if (block < min(0, plan.first) || this.fault.raised) return false;

    this.observer.redraw(this.noise.stream);
    this.fine.record(block);
    if (coarse) this.coarse.record(block);
    if (fine.apart || (coarse && coarse.apart)) {
      if (block >= plan.maxBlocks) this.fault.raise(Status.NoMeeting);
      return false;
    }
    if (block < max(0, plan.last)) return false;

    this.fine.finish(this.values);
    if (coarse) {
      this.coarse.finish(this.coarseValues);
      addScaled(this.values, this.values, -1, this.coarseValues, this.observer.outputCount);
    }
    return true;
  }

  private hasDiverged(pair: Pair): bool {
    const dimension = this.plan.dimension;
    let square = squaredNorm(pair.leader.position, dimension);
    if (pair.apart) square += squaredNorm(pair.follower.position, dimension);
    return !(square < DIVERGED);
  }
}
