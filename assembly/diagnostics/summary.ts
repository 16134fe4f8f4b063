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

/** The quantiles that the tail effective sample size is of. */
const LOW_TAIL: f64 = 0.05;
const HIGH_TAIL: f64 = 0.95;

function placeAt(places: usize, index: i32): i32 {
  return load<i32>(places + 4 * index);
}

function setPlace(places: usize, index: i32, place: i32): void {
  store<i32>(places + 4 * index, place);
}

export class Summary {
  size: i32;
  /** The host writes the draws here, chain after chain. */
  draws: usize;
  figures: usize = allocateVector(Figure.Count);
  sorter: Sorter;
  split: SplitChains;
  scratch: usize;
  private hasNaN: bool = false;
  private lowTailEss: f64 = NaN;
  private highTailEss: f64 = NaN;
  /** Each draw's place in the split chains, as i32. */
  private places: usize;
  /** Those places in the order of the draws, and of their distances from the median. */
  private sortedPlaces: usize;
  private gapPlaces: usize;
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
    this.sortedPlaces = allocateVector(size >> 1);
    this.gapPlaces = allocateVector(size >> 1);
    this.scores = allocateVector(size);
    for (let i = 0; i < size; i++) setPlace(this.places, i, this.split.placeOf(i));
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
      this.lowTailEss = this.quantileEss(LOW_TAIL);
      this.highTailEss = this.quantileEss(HIGH_TAIL);
      setEntry(figures, Figure.TailEss, min(this.lowTailEss, this.highTailEss));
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
    const ess =
      probability == LOW_TAIL
        ? this.lowTailEss
        : probability == HIGH_TAIL
          ? this.highTailEss
          : this.quantileEss(probability);
    if (isNaN(ess)) return NaN;
    const a = ess * probability + 1;
    const b = ess * (1 - probability) + 1;
    const low = this.rankOf(a, b, -1);
    const high = this.rankOf(a, b, 1);
    return (this.at(<i32>ceil(high) - 1) - this.at(max(<i32>low, 1) - 1)) / 2;
  }

  @inline at(rank: i32): f64 {
    return entry(this.sorter.sorted, rank);
  }

  /** The draws below a beta distribution's quantile at −1 or 1 sd of a normal, right to a whole number. */
  private rankOf(a: f64, b: f64, side: f64): f64 {
    // Cornish and Fisher's expansion mostly settles that, and is far cheaper than the inverse.
    const whole = a + b;
    const sd = sqrt((a * b) / (whole + 1)) / whole;
    const skewSquare = (4 * (b - a) * (b - a) * (whole + 1)) / ((whole + 2) * (whole + 2) * a * b);
    const kurtosis = (1.5 * skewSquare * (whole + 2) - 6) / (whole + 3);
    const rank = this.size * (a / whole + side * sd * (1 + (skewSquare - kurtosis) / 12));
    const least = min(a, b);
    const doubt = this.size * sd * (1 / (least * sqrt(least)) + 1e-6);
    if (least > 10 && floor(rank - doubt) == floor(rank + doubt)) return rank;
    const chance = side < 0 ? ONE_SD_TAIL : 1 - ONE_SD_TAIL;
    return this.size / (1 + Math.exp(-betaQuantileLogit(a, b, chance)));
  }

  private takeMoments(): void {
    const size = this.size;
    // In units of a power of two near the largest draw, no square overflows or vanishes.
    const largest = max(1e-300, max(-this.at(0), this.at(size - 1)));
    const unit = reinterpret<f64>(reinterpret<i64>(largest) & 0x7ff0000000000000);
    scale(this.scratch, 1 / unit, this.draws, size);
    setEntry(this.figures, Figure.Mean, unit * centre(this.scratch, this.scratch, size));
    const sd = unit * sqrt(squaredNorm(this.scratch, size) / (size - 1));
    const ess = this.split.measure(this.scratch).effectiveSize();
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
    return this.split.measure(scratch).effectiveSize();
  }

  private scoreDraws(): SplitChains {
    const sorter = this.sorter;
    const places = this.places;
    const sortedPlaces = this.sortedPlaces;
    for (let rank = 0, size = this.size; rank < size; rank++) {
      setPlace(sortedPlaces, rank, placeAt(places, sorter.origin(rank)));
    }
    return this.score(sorter.sorted, sortedPlaces);
  }

  /** Ranks the distances from the median, by merging the two sides from their far ends. */
  private scoreGaps(median: f64): SplitChains {
    const sorted = this.sorter.sorted;
    const sortedPlaces = this.sortedPlaces;
    const gaps = this.scratch;
    const gapPlaces = this.gapPlaces;
    // Which side is next cannot be predicted, so the loop has no branch.
    for (let low = 0, high = this.size - 1, rank = high; rank >= 0; rank--) {
      const below = abs(entry(sorted, low) - median);
      const above = abs(entry(sorted, high) - median);
      const isLow = i32(below > above);
      const taken = high + ((low - high) & -isLow);
      setEntry(gaps, rank, abs(entry(sorted, taken) - median));
      setPlace(gapPlaces, rank, placeAt(sortedPlaces, taken));
      low += isLow;
      high += isLow - 1;
    }
    return this.score(gaps, gapPlaces);
  }

  /** Gives each draw in the halves the normal score of its rank there. Ties share their mean rank. */
  private score(rising: usize, places: usize): SplitChains {
    const size = this.size;
    const series = this.split.series;
    const count = this.split.halves * this.split.length;
    for (let first = 0, end = 0, ranked = 0; first < size;) {
      const value = entry(rising, first);
      if (placeAt(places, first) >= 0 && entry(rising, first + 1) != value) {
        setEntry(series, placeAt(places, first), this.normalScore(2 * ranked++, count));
        first = ++end;
        continue;
      }
      let ties = 0;
      do ties += i32(placeAt(places, end++) >= 0);
      while (end < size && entry(rising, end) == value);
      const score = ties > 0 ? this.normalScore(2 * ranked + ties - 1, count) : 0;
      ranked += ties;
      do {
        const place = placeAt(places, first++);
        if (place >= 0) setEntry(series, place, score);
      } while (first < end);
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
