// Chains cut in halves, with their R-hat and effective sample size as in Vehtari, Gelman, Simpson,
// Carpenter and Bürkner (2021). NaN stands for a figure that is not defined.

import { address, allocateVector, dot, entry, laneSum, setEntry } from "../vector";
import { Fourier } from "./fourier";

/** Lags are summed one at a time up to here, where the transform of them all becomes cheaper. */
const DIRECT_LAGS: i32 = 128;

/** The sum of the entries, each less `origin`. It reads nothing past the end. */
export function sum(vector: usize, size: i32, origin: f64 = 0): f64 {
  const end = address(vector, size & ~3);
  const origins = f64x2.splat(origin);
  let even = f64x2.splat(0);
  let odd = even;
  for (let at = vector; at < end; at += 32) {
    even = f64x2.add(even, f64x2.sub(v128.load(at), origins));
    odd = f64x2.add(odd, f64x2.sub(v128.load(at, 16), origins));
  }
  let total = laneSum(f64x2.add(even, odd));
  for (let i = size & ~3; i < size; i++) total += entry(vector, i) - origin;
  return total;
}

/** Writes a vector less its mean, and returns the mean. A constant gives exact zeros. */
export function centre(out: usize, vector: usize, size: i32): f64 {
  const first = entry(vector, 0);
  const rest = sum(vector, size, first) / size;
  const firsts = f64x2.splat(first);
  const rests = f64x2.splat(rest);
  const end = address(0, size & ~1);
  for (let at: usize = 0; at < end; at += 16) {
    v128.store(out + at, f64x2.sub(f64x2.sub(v128.load(vector + at), firsts), rests));
  }
  if (size & 1) store<f64>(out + end, load<f64>(vector + end) - first - rest);
  return first + rest;
}

export class SplitChains {
  /** The draws in a half. The middle draw of a chain of odd length is in neither. */
  length: i32;
  halves: i32;
  /** Each half is followed by zeros, which a lagged product may read. */
  series: usize;
  private stride: i32;
  private means: usize;
  private products: usize;
  private fourier: Fourier | null = null;
  /** The mean of the halves' variances, and the variance of their means. */
  private within: f64 = 0;
  private between: f64 = 0;

  constructor(
    chains: i32,
    private draws: i32,
  ) {
    this.length = draws >> 1;
    this.halves = 2 * chains;
    this.stride = ((draws >> 1) + 15) & ~7;
    this.series = allocateVector(this.halves * this.stride);
    this.means = allocateVector(this.halves);
    this.products = allocateVector(draws >> 1);
  }

  /** Where a draw goes in `series`, or −1 for a middle one. */
  placeOf(index: i32): i32 {
    const first = 2 * (index / this.draws) * this.stride;
    const draw = index % this.draws;
    if (draw < this.length) return first + draw;
    const later = draw - (this.draws - this.length);
    return later < 0 ? -1 : first + this.stride + later;
  }

  /** Takes draws that lie chain after chain, or with none what has been written to `series`. */
  measure(draws: usize = 0): SplitChains {
    if (this.length < 2) {
      this.within = NaN;
      return this;
    }
    for (let half = 0; half < this.halves; half++) {
      const out = address(this.series, half * this.stride);
      const first = (half >> 1) * this.draws + (half & 1) * (this.draws - this.length);
      setEntry(this.means, half, centre(out, draws ? address(draws, first) : out, this.length));
    }
    centre(this.means, this.means, this.halves);
    this.between = dot(this.means, this.means, this.halves) / (this.halves - 1);
    this.within = this.laggedProduct(0) / this.halves / (this.length - 1);
    return this;
  }

  rhat(): f64 {
    return sqrt(this.between / this.within + <f64>(this.length - 1) / this.length);
  }

  /** Sums the autocorrelations in pairs while they are positive, and holds the pairs to falling. */
  effectiveSize(): f64 {
    if (this.length < 3 || !(this.within + this.between > 0)) return NaN;
    let even: f64 = 1;
    let pair = even + this.autocorrelation(1);
    let least = Infinity;
    let total: f64 = 0;
    let lag = 0;
    while (lag < this.length - 5 && pair > 0) {
      least = min(least, pair);
      total += least;
      lag += 2;
      if (lag == DIRECT_LAGS) this.transform();
      even = this.autocorrelation(lag);
      pair = even + this.autocorrelation(lag + 1);
    }
    // With no pair summed, R's posterior takes a time of 2.
    const time = lag == 0 ? 2 : 2 * total - 1 + (pair >= 0 ? even : max(even, 0));
    const count = <f64>(this.halves * this.length);
    return count / max(time, Math.LN10 / Math.log(count));
  }

  private transform(): void {
    if (!this.fourier) this.fourier = new Fourier(this.length);
    this.fourier!.laggedProducts(this.products, this.series, this.halves, this.stride);
  }

  private autocorrelation(lag: i32): f64 {
    const product = lag < DIRECT_LAGS ? this.laggedProduct(lag) : entry(this.products, lag);
    const variance = (this.within * (this.length - 1)) / this.length + this.between;
    return 1 - (this.within - product / this.halves / this.length) / variance;
  }

  private laggedProduct(lag: i32): f64 {
    let total: f64 = 0;
    for (let half = 0; half < this.halves; half++) {
      const first = address(this.series, half * this.stride);
      total += dot(first, address(first, lag), this.length - lag);
    }
    return total;
  }
}
