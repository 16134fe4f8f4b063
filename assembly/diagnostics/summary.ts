// One value's draws: moments, quantiles and the diagnostics that rest on their ranks.

import { inversePhi } from "../math/error-function";
import { betaQuantileLogit } from "../math/incomplete-beta";
import { address, allocateVector, entry, scale, setEntry, squaredNorm } from "../vector";
import { Sorter } from "./sort";
import { centre, SplitChains } from "./split-chains";

/** The places in `figures`. */
const enum Figure {
  Mean,
  Sd,
  StandardError,
  Rhat,
  BulkEss,
  TailEss,
  Count,
}

/** Φ(−1), to the digits that R's posterior uses. */
const ONE_SD_TAIL: f64 = 0.1586553;

export class Summary {
  size: i32;
  /** The host writes the draws here, chain after chain. */
  draws: usize;
  figures: usize = allocateVector(Figure.Count);
  sorter: Sorter;
  split: SplitChains;
  scratch: usize;
  private hasNaN: bool = false;
  /** Each draw's place in the split chains, as i32. */
  private places: usize;
  /** Those places in the order of the ranks, as i32. */
  private ranked: usize;
  /** The normal score of each whole and half rank. It is 0 until it is first needed. */
  private scores: usize;

  constructor(chains: i32, draws: i32) {
    const size = chains * draws;
    this.size = size;
    this.draws = allocateVector(size);
    this.sorter = new Sorter(size);
    this.split = new SplitChains(chains, draws);
    this.scratch = allocateVector(size);
    this.places = allocateVector(size >> 1);
    this.ranked = allocateVector(size >> 1);
    this.scores = allocateVector(size);
    for (let i = 0; i < size; i++) store<i32>(this.places + 4 * i, this.split.placeOf(i));
  }

  /** Sorts the draws, and says whether all are finite. */
  sort(): bool {
    const draws = this.draws;
    let hasNaN = false;
    for (let i = 0, size = this.size; i < size; i++) if (isNaN(entry(draws, i))) hasNaN = true;
    this.hasNaN = hasNaN;
    if (hasNaN) return false;
    this.sorter.sort(draws);
    return isFinite(this.at(0)) && isFinite(this.at(this.size - 1));
  }

  summarize(): void {
    const figures = this.figures;
    for (let i = 0; i < Figure.Count; i++) setEntry(figures, i, NaN);
    const areFinite = this.sort();
    if (this.hasNaN) return;
    if (areFinite) {
      this.takeMoments();
      setEntry(figures, Figure.TailEss, min(this.quantileEss(0.05), this.quantileEss(0.95)));
    } else {
      setEntry(figures, Figure.Mean, this.at(0) + this.at(this.size - 1));
    }
    const bulk = this.scoreDraws().rhat();
    setEntry(figures, Figure.BulkEss, this.split.effectiveSize());
    const median = this.quantile(0.5);
    if (isFinite(median)) setEntry(figures, Figure.Rhat, max(bulk, this.scoreGaps(median).rhat()));
  }

  /** Interpolates between the sorted draws, as R does by default. */
  quantile(probability: f64): f64 {
    if (this.hasNaN) return NaN;
    const position = 1 + (this.size - 1) * probability;
    const share = position - floor(position);
    const low = this.at(<i32>floor(position) - 1);
    const high = this.at(<i32>ceil(position) - 1);
    return low == high ? low : (1 - share) * low + share * high;
  }

  /** Half the span of the draws that may be the true quantile, to one standard deviation. */
  quantileError(probability: f64): f64 {
    if (isNaN(entry(this.figures, Figure.Sd))) return NaN;
    const ess = this.quantileEss(probability);
    if (isNaN(ess)) return NaN;
    const a = ess * probability + 1;
    const b = ess * (1 - probability) + 1;
    const low = this.size / (1 + Math.exp(-betaQuantileLogit(a, b, ONE_SD_TAIL)));
    const high = this.size / (1 + Math.exp(-betaQuantileLogit(a, b, 1 - ONE_SD_TAIL)));
    return (this.at(<i32>ceil(high) - 1) - this.at(max(<i32>low, 1) - 1)) / 2;
  }

  @inline at(rank: i32): f64 {
    return entry(this.sorter.sorted, rank);
  }

  private takeMoments(): void {
    const size = this.size;
    // In units of a power of two near the largest draw, no square overflows or vanishes.
    const largest = max(1e-300, max(-this.at(0), this.at(size - 1)));
    const unit = reinterpret<f64>(reinterpret<i64>(largest) & 0x7ff0000000000000);
    scale(this.scratch, 1 / unit, this.draws, size);
    setEntry(this.figures, Figure.Mean, unit * centre(this.scratch, size));
    const sd = unit * sqrt(squaredNorm(this.scratch, size) / (size - 1));
    const ess = this.split.fill(this.scratch).effectiveSize();
    setEntry(this.figures, Figure.Sd, sd);
    setEntry(this.figures, Figure.StandardError, sd / sqrt(ess));
  }

  /** The effective sample size of the event that a draw is at most the quantile. */
  private quantileEss(probability: f64): f64 {
    const limit = f64x2.splat(this.quantile(probability));
    const one = f64x2.splat(1);
    const draws = this.draws;
    const scratch = this.scratch;
    for (let at: usize = 0, end = address(0, this.size); at < end; at += 16) {
      v128.store(scratch + at, v128.and(one, f64x2.le(v128.load(draws + at), limit)));
    }
    setEntry(scratch, this.size, 0);
    return this.split.fill(scratch).effectiveSize();
  }

  /** Lists a draw as the next in rank, unless it is in neither half. Returns the new count. */
  @inline private list(count: i32, rank: i32, value: f64): i32 {
    const place = load<i32>(this.places + 4 * this.sorter.origin(rank));
    store<i32>(this.ranked + 4 * count, place);
    setEntry(this.scratch, count, value);
    return count + i32(place >= 0);
  }

  private scoreDraws(): SplitChains {
    let count = 0;
    for (let rank = 0; rank < this.size; rank++) count = this.list(count, rank, this.at(rank));
    return this.score(count);
  }

  /** Ranks the distances from the median, by merging the two sides from their far ends. */
  private scoreGaps(median: f64): SplitChains {
    let count = 0;
    for (let low = 0, high = this.size - 1; low <= high;) {
      const below = abs(this.at(low) - median);
      const above = abs(this.at(high) - median);
      const isLow = below > above;
      count = this.list(count, select(low, high, isLow), select(below, above, isLow));
      low += i32(isLow);
      high -= i32(!isLow);
    }
    // The order is falling, which changes every score's sign and no R-hat.
    return this.score(count);
  }

  /** Gives each listed draw the normal score of its rank. Ties share their mean rank. */
  private score(count: i32): SplitChains {
    const series = this.split.series;
    const values = this.scratch;
    const ranked = this.ranked;
    for (let first = 0, end = 1; first < count; end++) {
      if (end < count && entry(values, end) == entry(values, first)) continue;
      const score = this.normalScore(first + end - 1, count);
      for (; first < end; first++) setEntry(series, load<i32>(ranked + 4 * first), score);
    }
    return this.split.measure();
  }

  /** Φ⁻¹((r − 3/8) / (count + 1/4)), for the rank r = 1 + `doubled` / 2. */
  @inline private normalScore(doubled: i32, count: i32): f64 {
    const lower = min(doubled, 2 * (count - 1) - doubled);
    let score = entry(this.scores, lower);
    if (score == 0) {
      score = inversePhi((0.5 * lower + 0.625) / (count + 0.25));
      setEntry(this.scores, lower, score);
    }
    return lower == doubled ? score : -score;
  }
}
