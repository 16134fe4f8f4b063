// One pair's unbiased time average, accumulated as it runs:
//
//   H = [ Σ_{n=k..m} φ(U_n) + Σ_{k<n<τ} w_n (φ(U_n) − φ(Ũ_n)) ] / (m − k + 1)
//
// Blocks n count from the moment that the follower starts. Where the lag is the window's length, k and
// m count from the leader's start instead, and every w_n from the burn-in on is 1.

import { Chain, Pair } from "../kernels/chain";
import { Kernel } from "../kernels/kernel";
import { Plan } from "../plan";
import { Observer, Sums } from "./observer";

/** w_n: how many j in k..m lie a positive multiple of the lag before n. */
export function correctionWeight(n: i32, burnIn: i32, horizon: i32, lag: i32): i32 {
  if (n <= burnIn) return 0;
  return (n - burnIn) / lag - max(0, n - horizon - 1) / lag;
}

export class TimeAverage {
  pair: Pair;
  /** τ, or the blocks so far while the pair is apart. */
  meetingTime: i32 = 0;
  private sums: Sums;

  constructor(
    private plan: Plan,
    private kernel: Kernel,
    private observer: Observer,
  ) {
    this.pair = new Pair(plan.dimension);
    this.sums = new Sums(observer);
  }

  begin(): void {
    this.pair.apart = false;
    this.meetingTime = 0;
    this.observer.clear(this.sums);
  }

  /** Takes in the pair's state at block n. The follower is let go at n = 0. */
  record(n: i32): void {
    const plan = this.plan;
    const pair = this.pair;
    if (n == 0) pair.apart = true;
    if (pair.apart) this.meetingTime = n + 1;
    const correction = pair.apart ? correctionWeight(n, plan.first, plan.last, plan.lag) : 0;
    this.add(pair.leader, correction + i32(n >= plan.first && n <= plan.last));
    this.add(pair.follower, -correction);
  }

  @inline private add(chain: Chain, weight: i32): void {
    if (weight == 0) return;
    const observer = this.observer;
    // The gradient comes first, since a map then need not run again for the values.
    const gradient = observer.controls.isUsed ? this.kernel.gradientAt(chain) : 0;
    observer.add(this.sums, weight, chain.position);
    if (gradient) observer.controls.add(this.sums.controls, weight, chain.position, gradient);
  }

  finish(out: usize): void {
    this.observer.finish(out, 1.0 / <f64>(this.plan.horizon - this.plan.burnIn + 1), this.sums);
  }
}
