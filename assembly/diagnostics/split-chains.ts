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

/** At least so many bits follow any one in the word that starts at its byte. */
const RUN = 56;

function bitsFrom(bits: usize, place: i32): u64 {
  return load<u64>(bits + (place >> 3)) >> (place & 7);
}

/** How often two runs of `count` bits both have a 1. */
function countBoth(bits: usize, a: i32, b: i32, count: i32): f64 {
  let total: u64 = 0;
  for (let at = 0; at < count; at += RUN) {
    const both = bitsFrom(bits, a + at) & bitsFrom(bits, b + at);
    total += popcnt(both << (64 - min(RUN, count - at)));
  }
  return <f64>(<i32>total);
}

export class SplitChains {
  /** The draws in a half. The middle draw of a chain of odd length is in neither. */
  length: i32;
  halves: i32;
  /** Each half is followed by zeros, which a lagged product may read. */
  series: usize;
  /** For an event, a bit in place of each entry of the series. */
  private bits: usize;
  private isEvent: bool = false;
  private stride: i32;
  private means: usize;
  private gaps: usize;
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
    this.gaps = allocateVector(this.halves);
    this.bits = allocateVector((this.halves * this.stride) >> 6);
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
    this.isEvent = false;
    for (let half = 0; half < this.halves && this.length > 1; half++) {
      const out = address(this.series, half * this.stride);
      const first = (half >> 1) * this.draws + (half & 1) * (this.draws - this.length);
      setEntry(this.means, half, centre(out, draws ? address(draws, first) : out, this.length));
    }
    return this.takeVariances();
  }

  /** Takes the event that holds at these places in `series`, which are i32 and may be −1. */
  measureEvent(places: usize, end: usize): SplitChains {
    const bits = this.bits;
    this.isEvent = true;
    memory.fill(bits, 0, (this.halves * this.stride) >> 3);
    for (; places < end; places += 4) {
      const place = load<i32>(places);
      const byte = bits + (place >> 3);
      if (place >= 0) store<u8>(byte, (<i32>load<u8>(byte)) | (1 << (place & 7)));
    }
    for (let half = 0; half < this.halves; half++) {
      const first = half * this.stride;
      setEntry(this.means, half, countBoth(bits, first, first, this.length) / this.length);
    }
    return this.takeVariances();
  }

  private takeVariances(): SplitChains {
    centre(this.gaps, this.means, this.halves);
    this.between = dot(this.gaps, this.gaps, this.halves) / (this.halves - 1);
    this.within = this.length < 2 ? NaN : this.laggedProduct(0) / this.halves / (this.length - 1);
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
    for (let half = 0; half < this.halves && this.isEvent; half++) {
      for (let at = half * this.stride, end = at + this.length; at < end; at++)
        setEntry(this.series, at, <f64>(bitsFrom(this.bits, at) & 1) - entry(this.means, half));
    }
    if (!this.fourier) this.fourier = new Fourier(this.length);
    this.fourier!.laggedProducts(this.products, this.series, this.halves, this.stride);
  }

  private autocorrelation(lag: i32): f64 {
    const product = lag < DIRECT_LAGS ? this.laggedProduct(lag) : entry(this.products, lag);
    const variance = (this.within * (this.length - 1)) / this.length + this.between;
    return 1 - (this.within - product / this.halves / this.length) / variance;
  }

  private laggedProduct(lag: i32): f64 {
    const count = this.length - lag;
    const bits = this.bits;
    let total: f64 = 0;
    for (let half = 0; half < this.halves; half++) {
      const first = half * this.stride;
      if (this.isEvent) {
        // The two runs lack the events among the last `lag` draws, and among the first.
        const mean = entry(this.means, half);
        const last = first + count;
        const ends = countBoth(bits, first, first, lag) + countBoth(bits, last, last, lag);
        const both = countBoth(bits, first, first + lag, count);
        total += both + mean * (ends - mean * (this.length + lag));
      } else {
        total += dot(address(this.series, first), address(this.series, first + lag), count);
      }
    }
    return total;
  }
}
