// Fits a diagonal metric to a window of draws. A coordinate's scale is (Var z / Var ∇U)^¼, which on
// independent Gaussians is the standard deviation however little of it the chain has seen.

import { Chain } from "../kernels/chain";
import { entry, setEntry } from "../vector";
import { Moments } from "./moments";

/** Where U is straight its gradient says nothing, so a scale passes the draws' by at most this. */
const MOST_GROWTH = 10.0;

export class ScalesAdaptation {
  private position: Moments;
  private gradient: Moments;
  private count: f64 = 0;

  constructor(private dimension: i32) {
    this.position = new Moments(dimension);
    this.gradient = new Moments(dimension);
  }

  init(): void {
    this.position.clear();
    this.gradient.clear();
    this.count = 0;
  }

  update(chain: Chain): void {
    this.count += 1;
    this.position.add(chain.position, this.count);
    this.gradient.add(chain.gradient, this.count);
  }

  /** A coordinate that never moved keeps the scale that it has. */
  final(scales: usize): void {
    for (let i = 0; i < this.dimension; i++) {
      const squares = this.position.squares(i);
      const spread = sqrt(squares / this.count);
      const fitted = sqrt(sqrt(squares / this.gradient.squares(i)));
      const scale =
        fitted < Infinity ? min(fitted, MOST_GROWTH * max(spread, entry(scales, i))) : spread;
      if (scale > 0 && scale < Infinity) setEntry(scales, i, scale);
    }
  }
}
