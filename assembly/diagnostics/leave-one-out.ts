// One observation's leave-one-out predictive density, by Pareto-smoothed importance sampling
// (Vehtari, Gelman and Gabry 2017). A draw's weight is 1 / likelihood, and the largest weights are
// replaced by the quantiles of a generalised Pareto distribution fitted to them.

import { Exponential } from "../math/exponential";
import { Logarithm } from "../math/logarithm";
import { address, allocateVector, entry, laneSum, setEntry } from "../vector";
import { sum } from "./split-chains";
import { Summary } from "./summary";

/** The fewest weights that a tail is fitted to. */
const SHORTEST_TAIL: i32 = 5;
/** The shape is drawn towards ½ as if by this many more weights. */
const PRIOR_WEIGHTS: f64 = 10;

/** out = e^(sign (x − origin)) */
function exponentials(out: usize, x: usize, origin: f64, sign: f64, size: i32): void {
  const origins = f64x2.splat(origin);
  const signs = f64x2.splat(sign);
  for (let at: usize = 0, end = address(0, size); at < end; at += 16) {
    const exponent = f64x2.mul(signs, f64x2.sub(v128.load(x + at), origins));
    v128.store(out + at, Exponential.exp(exponent));
  }
  setEntry(out, size, 0);
}

function logAdd(a: f64, b: f64): f64 {
  return a == b ? a + Math.LN2 : max(a, b) + Math.log1p(Math.exp(-abs(a - b)));
}

export class LeaveOneOut {
  /** The log predictive density without the observation and with it, and the shape k̂. */
  figures: usize = allocateVector(3);
  /** How far the tail's weights exceed the next one, largest first. */
  private excesses: usize;
  private tail: i32 = 0;
  private shape: f64 = 0;
  private spread: f64 = 0;

  constructor(private summary: Summary) {
    this.excesses = allocateVector(summary.size / 5 + 2);
  }

  /** Takes the summary's draws for log likelihoods. It fails unless all are finite. */
  run(): bool {
    const summary = this.summary;
    if (!summary.sort()) return false;
    const size = summary.size;
    const weights = summary.scratch;
    const least = summary.at(0);
    const most = summary.at(size - 1);

    exponentials(weights, summary.draws, most, 1, size);
    setEntry(this.figures, 1, most + Math.log(sum(weights, size) / size));
    const ess = summary.split.measure(weights).effectiveSize();
    const time = isNaN(ess) ? 1 : size / ess;
    this.tail = <i32>ceil(min(0.2 * size, 3 * sqrt(size * time)));

    exponentials(weights, summary.sorter.sorted, least, -1, size);
    const cutoff = entry(weights, this.tail);
    this.shape = Infinity;
    if (this.tail >= SHORTEST_TAIL && summary.at(this.tail - 1) > least) this.fit(weights, cutoff);
    const smoothed = isFinite(this.shape) ? this.tail : 0;

    // A raw weight times its likelihood is e^least, whichever the draw.
    let logTotal = Math.log(size - smoothed);
    for (let i = 0; i < smoothed; i++) {
      const growth = Math.expm1(-this.shape * Math.log((i + 0.5) / smoothed)) / this.shape;
      const weight = min(1, cutoff + this.spread * growth);
      setEntry(weights, i, weight);
      logTotal = logAdd(logTotal, Math.log(weight) + (summary.at(i) - least));
    }
    setEntry(this.figures, 0, least + logTotal - Math.log(sum(weights, size)));
    setEntry(this.figures, 2, this.shape);
    return true;
  }

  /** Zhang and Stephens's estimate: θ = −shape / spread, averaged over a grid by its likelihood. */
  private fit(weights: usize, cutoff: f64): void {
    const tail = this.tail;
    for (let i = 0; i < tail; i++) setEntry(this.excesses, i, entry(weights, i) - cutoff);
    setEntry(this.excesses, tail, 0);
    const quartile = entry(this.excesses, tail - ((tail + 2) >> 2));
    const points = 30 + <i32>sqrt<f64>(tail);
    let logTotal = -Infinity;
    let mean: f64 = 0;
    for (let j = 0; j < points; j++) {
      const theta = 1 / entry(this.excesses, 0) + (1 - sqrt(points / (j + 0.5))) / 3 / quartile;
      const shape = this.shapeAt(theta);
      const logLikelihood = tail * (Math.log(-theta / shape) - shape - 1);
      logTotal = logAdd(logTotal, logLikelihood);
      const share = Math.exp(logLikelihood - logTotal);
      mean = (1 - share) * mean + share * theta;
    }
    const shape = this.shapeAt(mean);
    this.spread = -shape / mean;
    if (!isNaN(shape)) this.shape = (shape * tail + 0.5 * PRIOR_WEIGHTS) / (tail + PRIOR_WEIGHTS);
  }

  /** The likeliest shape for a θ: the mean of log(1 − θ x). */
  private shapeAt(theta: f64): f64 {
    const factor = f64x2.splat(-theta);
    let total = f64x2.splat(0);
    for (let at = this.excesses, end = address(at, this.tail); at < end; at += 16) {
      total = f64x2.add(total, Logarithm.log1p(f64x2.mul(factor, v128.load(at))));
    }
    return laneSum(total) / this.tail;
  }
}
