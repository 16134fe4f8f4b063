// Stein's control variates for the spread and the tails of a value that follows one direction.
//
// With y = a·z for a unit vector a, g = a·∇U and ρ = g − y, each of these has mean zero:
//
//   g        y g − 1        Φ(−t) − 1{y > t} − f_t(y) ρ
//
// where f_t(y) = Φ(−t) Φ(y)/n(y) up to t, and Φ(t) Φ(−y)/n(y) above it. The two ratios times ρ are
// added to y's own bin, and running sums then give every t at once.

import { Exponential } from "../math/exponential";
import { millsRatio } from "../math/mills";
import { Matrix } from "../matrix";
import { Plan } from "../plan";
import { Field } from "../record";
import {
  addProduct,
  address,
  addToEntry,
  allocateVector,
  clear,
  entry,
  laneBytes,
  setEntry,
} from "../vector";
import { binNear } from "./bins";

const ROOT_TWO_PI: f64 = 2.5066282746310002;
/** An edge further out than this gets no control variate, so the ratios need not go much further. */
const FARTHEST_EDGE: f64 = 6;
const FARTHEST_RATIO: f64 = 7;

/** A row of the plan's field, which the direction a and then each edge's t follow. */
const enum Head {
  Value,
  /** The coefficients of g and of y g − 1 in the square, and of the third in each tail. */
  Linear,
  Quadratic,
  Tail,
  Length,
}

/** For each bin: the weight, and the two ratios times ρ. */
const PER_BIN = 3;

function upperTail(t: f64): f64 {
  const tail =
    (f64x2.extract_lane(millsRatio(f64x2.splat(abs(t))), 0) * Math.exp(-0.5 * t * t)) / ROOT_TWO_PI;
  return t < 0 ? 1 - tail : tail;
}

export class MarginalControls {
  private rows: Field;
  private width: i32;
  private count: i32;
  /** Where the sums of y g and of the bins start. Those of g come first. */
  private productsAt: i32;
  private binsAt: i32;
  private length: i32;
  private directions: Matrix;
  /** Φ(−t) for each edge. */
  private chances: usize;
  private y: usize;
  private g: usize;
  private below: usize;
  private above: usize;
  private corrections: usize;

  constructor(
    private plan: Plan,
    private edgeCount: i32,
    /** The bins in which the observer has just put the values. A y is nearly always in the same. */
    private latestBins: usize,
  ) {
    const rows = plan.marginalControls;
    const width = Head.Length + plan.dimension + edgeCount;
    const count = rows.length / width;
    this.rows = rows;
    this.width = width;
    this.count = count;
    const padded = (count + 1) & ~1;
    this.productsAt = padded;
    this.binsAt = 2 * padded;
    this.length = 2 * padded + PER_BIN * count * (edgeCount + 1);
    this.directions = new Matrix(
      address(rows.values, Head.Length),
      count,
      plan.dimension,
      width,
      1,
    );
    this.chances = allocateVector(count * edgeCount);
    this.y = allocateVector(count);
    this.g = allocateVector(count);
    this.below = allocateVector(count);
    this.above = allocateVector(count);
    this.corrections = allocateVector(edgeCount);
    for (let i = 0; i < count * edgeCount; i++) {
      setEntry(this.chances, i, upperTail(entry(this.edgesOf(i / edgeCount), i % edgeCount)));
    }
  }

  private edgesOf(row: i32): usize {
    return address(this.rows.values, (row + 1) * this.width - this.edgeCount);
  }

  allocateSums(): usize {
    return allocateVector(this.length);
  }

  clear(sums: usize): void {
    clear(sums, this.length);
  }

  add(sums: usize, weight: f64, z: usize, gradient: usize): void {
    this.directions.applyToTwo(this.y, this.g, z, gradient);
    const weights = f64x2.splat(weight);
    const products = address(sums, this.productsAt);
    for (let at: usize = 0; at < laneBytes(this.count); at += 16) {
      const weighted = f64x2.mul(weights, v128.load(this.g + at));
      v128.store(sums + at, f64x2.add(v128.load(sums + at), weighted));
      v128.store(
        products + at,
        addProduct(v128.load(products + at), weighted, v128.load(this.y + at)),
      );
    }
    if (this.edgeCount) this.addToBins(address(sums, this.binsAt), weight);
  }

  private addToBins(bins: usize, weight: f64): void {
    for (let at: usize = 0; at < laneBytes(this.count); at += 16) {
      const y = v128.load(this.y + at);
      const remainder = f64x2.mul(f64x2.splat(weight), f64x2.sub(v128.load(this.g + at), y));
      const outward = millsRatio(f64x2.abs(y));
      const near = f64x2.pmin(f64x2.abs(y), f64x2.splat(FARTHEST_RATIO));
      const growth = Exponential.exp(f64x2.mul(f64x2.splat(0.5), f64x2.mul(near, near)));
      const inward = f64x2.sub(f64x2.mul(f64x2.splat(ROOT_TWO_PI), growth), outward);
      const isNegative = f64x2.lt(y, i64x2.splat(0));
      v128.store(
        this.below + at,
        f64x2.mul(remainder, v128.bitselect(outward, inward, isNegative)),
      );
      v128.store(
        this.above + at,
        f64x2.mul(remainder, v128.bitselect(inward, outward, isNegative)),
      );
    }
    const edgeCount = this.edgeCount;
    for (let row = 0; row < this.count; row++) {
      const value = <i32>this.rows.at(row * this.width + Head.Value);
      const guess = load<i32>(address(this.latestBins, value));
      const own = binNear(guess, entry(this.y, row), this.edgesOf(row), edgeCount);
      const bin = row * (edgeCount + 1) + own;
      addToEntry(bins, PER_BIN * bin, weight);
      addToEntry(bins, PER_BIN * bin + 1, entry(this.below, row));
      addToEntry(bins, PER_BIN * bin + 2, entry(this.above, row));
    }
  }

  /** Corrects the sums of squares and the bin counts. `weight` is the sum of the weights. */
  subtract(squares: usize, counts: usize, sums: usize, weight: f64): void {
    const binCount = this.edgeCount + 1;
    for (let row = 0; row < this.count; row++) {
      const head = address(this.rows.values, row * this.width);
      const value = <i32>entry(head, Head.Value);
      const quadratic = entry(head, Head.Quadratic) * (entry(sums, this.productsAt + row) - weight);
      addToEntry(squares, value, -entry(head, Head.Linear) * entry(sums, row) - quadratic);
      if (!this.edgeCount) continue;
      this.findCorrections(row, address(sums, this.binsAt + PER_BIN * row * binCount), weight);
      for (let edge = 0; edge < this.edgeCount; edge++) {
        if (abs(entry(this.edgesOf(row), edge)) > FARTHEST_EDGE) continue;
        const correction = entry(head, Head.Tail) * entry(this.corrections, edge);
        addToEntry(counts, value * binCount + edge, -correction);
        addToEntry(counts, value * binCount + edge + 1, correction);
      }
    }
  }

  /** Each running sum starts at its own end, where its ratio is small. */
  private findCorrections(row: i32, bins: usize, weight: f64): void {
    const chances = address(this.chances, row * this.edgeCount);
    let below = 0.0;
    for (let edge = 0; edge < this.edgeCount; edge++) {
      below += entry(bins, PER_BIN * edge + 1);
      setEntry(this.corrections, edge, entry(chances, edge) * (weight - below));
    }
    let count = 0.0;
    let above = 0.0;
    for (let edge = this.edgeCount - 1; edge >= 0; edge--) {
      count += entry(bins, PER_BIN * (edge + 1));
      above += entry(bins, PER_BIN * (edge + 1) + 2);
      addToEntry(this.corrections, edge, -count - (1 - entry(chances, edge)) * above);
    }
  }
}
