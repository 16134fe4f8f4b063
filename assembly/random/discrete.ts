// Binomial, Poisson and hypergeometric draws, exact at any size. Each gives NaN at once for an
// argument out of range.

import { drawBeta, drawLogGamma } from "./continuous";
import { Source } from "./source";

/** Up to this mean, a count is found by adding up its masses. */
const SMALL_MEAN = 30;
/** Counts are exact below this. */
const LARGEST = 1 / f64.EPSILON;
/** A mass below this share of the largest has no part in their sum. */
const NEGLIGIBLE = 1e-20;

/** The count whose mass at 0 is `mass`, and whose mass at k is (a − b k) / k times that at k − 1. */
function invert(source: Source, first: f64, a: f64, b: f64): f64 {
  while (true) {
    let rest = source.uniform();
    let count = 0.0;
    // Rounding can leave a rest that no mass covers.
    for (let mass = first; mass > 0; mass *= (a - b * count) / count) {
      if ((rest -= mass) < 0) return count;
      count++;
    }
  }
}

/** Splits the trials' uniform variables at one of their order statistics, which is a beta variable. */
export function drawBinomial(source: Source, trials: f64, chance: f64): f64 {
  if (!(trials >= 0 && trials < LARGEST && trials == floor(trials))) return NaN;
  if (trials == 0 || chance <= 0) return 0;
  if (isNaN(chance)) return NaN;
  if (chance >= 1) return trials;
  const rarer = min(chance, 1 - chance);
  if (!source.isSequence && trials * rarer <= SMALL_MEAN) {
    const odds = rarer / (1 - rarer);
    const none = Math.exp(trials * Math.log1p(-rarer));
    const count = invert(source, none, odds * (trials + 1), odds);
    return rarer == chance ? count : trials - count;
  }
  // A split at the mean leaves about its square root.
  const rank = ceil(trials * (source.isSequence ? 0.5 : chance));
  const split = drawBeta(source, rank, trials + 1 - rank);
  if (chance <= split) return drawBinomial(source, rank - 1, chance / split);
  return rank + drawBinomial(source, trials - rank, (chance - split) / (1 - split));
}

/** Passes over most of the arrivals at once: their total time is a gamma variable. */
export function drawPoisson(source: Source, rate: f64): f64 {
  if (rate < 0) return NaN;
  if (!(rate < LARGEST)) return rate;
  if (!source.isSequence && rate <= SMALL_MEAN) return invert(source, Math.exp(-rate), rate, 0);
  const arrivals = max(1, floor(source.isSequence ? 0.875 * rate : rate));
  const time = Math.exp(drawLogGamma(source, arrivals));
  if (time < rate) return arrivals + drawPoisson(source, rate - time);
  return drawBinomial(source, arrivals - 1, rate / time);
}

/** The hypergeometric mass at k + 1 over that at k. */
function massRatio(k: f64, taken: f64, good: f64, bad: f64): f64 {
  return ((good - k) * (taken - k)) / ((k + 1) * (bad - taken + k + 1));
}

/** The good ones among `taken` items. It adds up the masses about the mode, some 20 sd of them. */
export function drawHypergeometric(source: Source, taken: f64, good: f64, bad: f64): f64 {
  const whole = good + bad;
  if (!(min(taken, min(good, bad)) >= 0 && taken <= whole && whole <= <f64>u32.MAX_VALUE))
    return NaN;
  if (source.isSequence) {
    let found = 0.0;
    for (let i = 0.0; i < taken; i++) if (source.uniform() * (whole - i) < good - found) found++;
    return found;
  }
  const least = max(0, taken - bad);
  const mode = max(least, min(min(taken, good), floor(((taken + 1) * (good + 1)) / (whole + 2))));
  let total = 0.0;
  let last = mode - 1;
  for (let mass = 1.0; mass > NEGLIGIBLE; mass *= massRatio(++last, taken, good, bad))
    total += mass;
  let count = mode;
  let mass = 1.0;
  while (count > least && mass > NEGLIGIBLE) total += mass /= massRatio(--count, taken, good, bad);
  let rest = source.uniform() * total;
  while (count < last && (rest -= mass) >= 0) mass *= massRatio(count++, taken, good, bad);
  return count;
}
