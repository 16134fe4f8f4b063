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

/** Φ⁻¹((r − 3/8) / (count + 1/4)), for r = 1 + `rank`. */
function normalScore(rank: f64, count: i32): f64 {
  return inversePhi((rank + 0.625) / (count + 0.25));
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
  /** The normal score of each whole rank, and of each half rank after it. That is 0 until it is needed. */
  private scores: usize;
  private halfScores: usize;
  private gaps: usize;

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
    this.halfScores = allocateVector(size >> 1);
    this.gaps = allocateVector(size);
    const count = this.split.halves * this.split.length;
    for (let rank = 0; 2 * rank < count; rank++) {
      setEntry(this.scores, rank, normalScore(rank, count));
      setEntry(this.scores, count - 1 - rank, -entry(this.scores, rank));
    }
    for (let i = 0; i < size; i++) setPlace(this.places, i, this.split.placeOf(i));
  }

  /** Sorts the draws, and says whether all are finite. */
  sort(): bool {
    this.sorter.sort(this.draws);
    this.hasNaN = isNaN(this.at(0)) || isNaN(this.at(this.size - 1));
    return isFinite(this.at(0)) && isFinite(this.at(this.size - 1));
  }

  summarize(): void {
    const figures = this.figures;
    for (let i = 0; i < Figure.Count; i++) setEntry(figures, i, NaN);
    const areFinite = this.sort();
    if (this.hasNaN) return;
    this.placeSorted();
    if (areFinite) {
      this.takeMoments();
      this.lowTailEss = this.quantileEss(LOW_TAIL);
      this.highTailEss = this.quantileEss(HIGH_TAIL);
      setEntry(figures, Figure.TailEss, min(this.lowTailEss, this.highTailEss));
    } else {
      setEntry(figures, Figure.Mean, this.at(0) + this.at(this.size - 1));
    }
    const bulk = this.score(this.sorter.sorted, this.sortedPlaces).rhat();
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
    const limit = this.quantile(probability);
    let below = <i32>((this.size - 1) * probability);
    while (below > 0 && this.at(below - 1) > limit) below--;
    while (below < this.size && this.at(below) <= limit) below++;
    // An event and its opposite have the same, so the rarer is taken.
    const cut = this.sortedPlaces + 4 * below;
    const isRare = 2 * below < this.size;
    const end = isRare ? cut : this.sortedPlaces + 4 * this.size;
    return this.split.measureEvent(isRare ? this.sortedPlaces : cut, end).effectiveSize();
  }

  private placeSorted(): void {
    const items = this.sorter.items;
    const places = this.places;
    const sortedPlaces = this.sortedPlaces;
    for (let rank = 0, size = this.size; rank < size; rank++) {
      setPlace(sortedPlaces, rank, placeAt(places, Sorter.origin(items, rank)));
    }
  }

  /** Ranks the distances from the median, by merging the two sides from their far ends. */
  private scoreGaps(median: f64): SplitChains {
    const sorted = this.sorter.sorted;
    const sortedPlaces = this.sortedPlaces;
    const gaps = this.gaps;
    const rising = this.scratch;
    const gapPlaces = this.gapPlaces;
    const medians = f64x2.splat(median);
    for (let at: usize = 0, end = address(0, this.size); at < end; at += 16) {
      v128.store(gaps + at, f64x2.abs(f64x2.sub(v128.load(sorted + at), medians)));
    }
    // Which side is next cannot be predicted, so the loop has no branch. Bits compare soonest.
    for (let low = 0, high = this.size - 1, rank = high; rank >= 0; rank--) {
      const isLow = i32(load<i64>(address(gaps, low)) > load<i64>(address(gaps, high)));
      const taken = high + ((low - high) & -isLow);
      setEntry(rising, rank, entry(gaps, taken));
      setPlace(gapPlaces, rank, placeAt(sortedPlaces, taken));
      low += isLow;
      high += isLow - 1;
    }
    return this.score(rising, gapPlaces);
  }

  /** Gives each draw in the halves the normal score of its rank there. Ties share their mean rank. */
  private score(rising: usize, places: usize): SplitChains {
    const size = this.size;
    const series = this.split.series;
    const scores = this.scores;
    for (let first = 0, ranked = 0; first < size;) {
      for (; first < size && entry(rising, first + 1) != entry(rising, first); first++) {
        const place = placeAt(places, first);
        if (place >= 0) setEntry(series, place, entry(scores, ranked++));
      }
      let end = first;
      let ties = 0;
      while (end < size && entry(rising, end) == entry(rising, first))
        ties += i32(placeAt(places, end++) >= 0);
      const score = ties > 0 ? this.tiedScore(2 * ranked + ties - 1) : 0;
      ranked += ties;
      for (; first < end; first++) {
        const place = placeAt(places, first);
        if (place >= 0) setEntry(series, place, score);
      }
    }
    return this.split.measure();
  }

  /** For a rank of half of `doubled`, from 0. */
  private tiedScore(doubled: i32): f64 {
    if (!(doubled & 1)) return entry(this.scores, doubled >> 1);
    const count = this.split.halves * this.split.length;
    const lower = min(doubled, 2 * (count - 1) - doubled);
    if (entry(this.halfScores, lower >> 1) == 0)
      setEntry(this.halfScores, lower >> 1, normalScore(0.5 * lower, count));
    const score = entry(this.halfScores, lower >> 1);
    return lower == doubled ? score : -score;
  }
}
