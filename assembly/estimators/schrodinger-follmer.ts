// The unbiased Schrödinger-Föllmer sampler.
//
// With f = π / N(0, I), the diffusion dX = b dt + dW from 0 has the law π at time 1, where
// b(x, t) = E ∇f(x + √(1 − t) Z) / E f(x + √(1 − t) Z). A set S of points Z stands in for the two
// expectations. With X(l, S) the value of φ at time 1, and D(S) = X(l, S) − X(l − 1, S),
//
//   Δ = D(all) − (D(first half) + D(second half)) / 2
//
// for N₀ 2^p points, and the replicate is Δ / (P(l) P(p)). The lowest l and p have no second term.

import { Fault, Status } from "../fault";
import { Target } from "../models/target";
import { DEEPEST_LEVEL, Plan } from "../plan";
import { Noise } from "../random/noise";
import { address, addScaled, allocateVector, clear, copy, dot, scale } from "../vector";
import { Observer, Sums } from "./observer";
import { Replicate } from "./replicate";
import { Tally } from "./tally";

/** The paths of one level: on all the points, on the first half, and on the second. */
const SETS = 3;

export class SchrodingerFollmer extends Replicate {
  /** The points are drawn again from their seed for each drift, so memory does not grow with p. */
  private points: Noise;
  private pointSeed: u64 = 0;
  private pointCount: i64 = 0;
  private sets: i32 = 0;
  private level: i32 = 0;
  private step: i64 = 0;
  private probability: f64 = 0;
  private evaluationsBefore: f64 = 0;
  private stride: i32;
  private paths: usize;
  private drift: usize;
  private point: usize;
  private gradient: usize;
  private values: usize;
  private sums: Sums;

  constructor(
    private plan: Plan,
    private observer: Observer,
    private target: Target,
    private noise: Noise,
    private fault: Fault,
  ) {
    super();
    const dimension = plan.dimension;
    this.points = new Noise(dimension, 1);
    this.sums = new Sums(observer);
    this.stride = (dimension + 8) & ~7;
    this.paths = allocateVector(2 * SETS * this.stride);
    this.drift = allocateVector(dimension);
    this.point = allocateVector(dimension);
    this.gradient = allocateVector(dimension);
    this.values = allocateVector(observer.outputCount);
  }

  /** Draws i from 0..most with chances ∝ levelDecay^−i, and notes the chance of that draw. */
  private drawIndex(most: i32): i32 {
    const ratio = 1 / this.plan.levelDecay;
    let chance = (1 - ratio) / (1 - Math.pow(ratio, most + 1));
    let u = this.noise.stream.uniform();
    let index = 0;
    for (; index < most && u >= chance; index++) {
      u -= chance;
      chance *= ratio;
    }
    this.probability *= chance;
    return index;
  }

  begin(_tally: Tally): void {
    const plan = this.plan;
    this.probability = 1;
    this.level = plan.baseLevel + this.drawIndex(plan.maxLevel - plan.baseLevel);
    this.fault.noteLevel(this.level);
    const doublings = this.drawIndex(DEEPEST_LEVEL - 12);
    this.pointCount = (<i64>plan.particles) << doublings;
    this.sets = doublings ? SETS : 1;
    this.pointSeed = this.noise.stream.bits();
    this.step = 0;
    this.evaluationsBefore = this.target.evaluations;
    clear(this.paths, 2 * SETS * this.stride);
  }

  private path(coarse: bool, set: i32): usize {
    return address(this.paths, (i32(coarse) * SETS + set) * this.stride);
  }

  /** One fine step of every path. A coarse path takes its drift at the start of its own step. */
  advance(tally: Tally): bool {
    const dimension = this.plan.dimension;
    const stepSize = NativeMath.scalbn(1, -this.level);
    const hasCoarse = this.level > this.plan.baseLevel;
    const spread = sqrt(1 - <f64>this.step * stepSize);
    const noise = this.noise.next();
    for (let coarse = 0; coarse <= i32(hasCoarse); coarse++) {
      for (let set = 0; set < this.sets; set++) {
        const path = this.path(coarse == 1, set);
        if (!coarse || !(this.step & 1)) this.addDrift(path, set, spread, stepSize * (1 + coarse));
        addScaled(path, path, sqrt(stepSize), noise, dimension);
        if (!isFinite(dot(path, path, dimension))) this.fault.raise(Status.Diverged);
      }
    }
    if (this.fault.raised || ++this.step < (<i64>1) << this.level) return false;
    this.finish(tally, hasCoarse);
    return true;
  }

  /** b is the mean of ∇log f under weights ∝ f, which are kept relative to the largest so far. */
  private addDrift(path: usize, set: i32, spread: f64, time: f64): void {
    const dimension = this.plan.dimension;
    const point = this.point;
    const drift = this.drift;
    let largest = -Infinity;
    let total = 0.0;
    clear(drift, dimension);
    for (let half = 0; half < min(this.sets, 2); half++) {
      if (set != 0 && set != half + 1) continue;
      this.points.seed(this.pointSeed, half);
      for (let left = this.pointCount >> i32(this.sets > 1); left > 0; left--) {
        addScaled(point, path, spread, this.points.next(), dimension);
        const potential = this.target.potentialAndGradient(this.gradient, point);
        const logWeight = 0.5 * dot(point, point, dimension) - potential;
        if (logWeight == -Infinity) continue;
        if (logWeight > largest) {
          const shrink = Math.exp(largest - logWeight);
          scale(drift, shrink, drift, dimension);
          total *= shrink;
          largest = logWeight;
        }
        const weight = Math.exp(logWeight - largest);
        total += weight;
        addScaled(point, point, -1, this.gradient, dimension);
        addScaled(drift, drift, weight, point, dimension);
      }
    }
    if (total != 0) addScaled(path, path, time / total, drift, dimension);
  }

  private finish(tally: Tally, hasCoarse: bool): void {
    const observer = this.observer;
    observer.clear(this.sums);
    observer.redraw(this.noise.stream);
    for (let set = 0; set < this.sets; set++) {
      const weight = set == 0 ? 1.0 : -0.5;
      observer.add(this.sums, weight, this.path(false, set));
      if (hasCoarse) observer.add(this.sums, -weight, this.path(true, set));
    }
    observer.finish(this.values, 1, this.sums);
    tally.noteTerm(this.level, this.target.evaluations - this.evaluationsBefore, this.values);
    tally.noteResidual(this.level, this.values);
    copy(tally.mean, observer.centres, observer.size);
    addScaled(tally.mean, tally.mean, 1 / this.probability, this.values, observer.outputCount);
  }
}
