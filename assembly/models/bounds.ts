// Maps the real line onto each coordinate's interval: by exp for one bound, by the sigmoid for two.

import { Field } from "../record";
import { allocateVector, entry, setEntry } from "../vector";

/** A distance from a bound that survives rounding. */
function margin(bound: f64): f64 {
  return max(abs(bound) * f64.EPSILON, 1e-300);
}

export class Bounds {
  private lower: usize;
  private upper: usize;
  /** The bounded coordinates, as f64. */
  private indices: usize;
  private count: i32 = 0;

  /** The fields hold ±Infinity where there is no bound, or are both empty. */
  constructor(lower: Field, upper: Field) {
    this.lower = lower.values;
    this.upper = upper.values;
    this.indices = allocateVector(lower.length);
    for (let i = 0; i < lower.length; i++) {
      if (isFinite(lower.at(i)) || isFinite(upper.at(i))) setEntry(this.indices, this.count++, i);
    }
  }

  /** Replaces free coordinates by bounded ones, which never round onto a bound. */
  constrain(point: usize): void {
    for (let n = 0; n < this.count; n++) {
      const i = <i32>entry(this.indices, n);
      const lower = entry(this.lower, i);
      const upper = entry(this.upper, i);
      const free = entry(point, i);
      let x: f64;
      if (upper == Infinity) {
        x = lower + max(Math.exp(free), margin(lower));
      } else if (lower == -Infinity) {
        x = upper - max(Math.exp(free), margin(upper));
      } else {
        const gap = (upper - lower) / (1 + Math.exp(abs(free)));
        x = free < 0 ? lower + max(gap, margin(lower)) : upper - max(gap, margin(upper));
      }
      setEntry(point, i, x);
    }
  }

  /** Takes the gradient of a log density in x to that of its density in the free coordinates. */
  pullBack(gradient: usize, x: usize): void {
    for (let n = 0; n < this.count; n++) {
      const i = <i32>entry(this.indices, n);
      const below = entry(x, i) - entry(this.lower, i);
      const above = entry(this.upper, i) - entry(x, i);
      const slope = entry(gradient, i);
      if (above == Infinity) setEntry(gradient, i, 1 + slope * below);
      else if (below == Infinity) setEntry(gradient, i, 1 - slope * above);
      else setEntry(gradient, i, (slope * below * above + above - below) / (below + above));
    }
  }

  /** log |dx / d free|, up to a constant. */
  logJacobian(free: usize): f64 {
    let sum = 0.0;
    for (let n = 0; n < this.count; n++) {
      const i = <i32>entry(this.indices, n);
      const value = entry(free, i);
      const twoSided = isFinite(entry(this.lower, i)) && isFinite(entry(this.upper, i));
      sum += twoSided ? -abs(value) - 2 * Math.log1p(Math.exp(-abs(value))) : value;
    }
    return sum;
  }
}
