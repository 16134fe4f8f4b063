// The likelihood's part of a logistic regression's ∇U in single precision, four rows at a time.
//
// A row adds n σ(a + t) x, where the anchor a is its logit at z = 0. The sum of n σ(a) x is taken
// once, in double precision, and only n (σ(a + t) − σ(a)) x is rounded. So the error is relative to
// the change in the gradient, whatever the number of rows, their order and their counts.

import { address, addToEntry, allocateVector, clear, entry } from "../vector";

/** Rows in a panel. A panel is stored column by column, and the last is padded with zeros. */
const PANEL = 32;
const COLUMN_BYTES: usize = PANEL * 4;
/** A tile of panels goes through all three passes while it is in the first-level cache. */
const TILE_BYTES = 16384;
const MOST_TILE_ROWS = 512;
/** A logit beyond this is anchored here, so that σ(a) and σ(−a) keep their digits. */
const FARTHEST_ANCHOR: f64 = 15;
/** Smaller entries are dropped: they add nothing, and subnormal numbers are slow. */
const SMALLEST_ENTRY: f64 = 1e-30;

// prettier-ignore
const TABLE = memory.data<f32>([
  -40, -40, -40, -40, 40, 40, 40, 40,
  1.442695, 1.442695, 1.442695, 1.442695, -0.6931472, -0.6931472, -0.6931472, -0.6931472,
  12583039, 12583039, 12583039, 12583039,
  10, 10, 10, 10, 5, 5, 5, 5, 0.083333336, 0.083333336, 0.083333336, 0.083333336,
], 16);

const enum Single {
  /** From any anchor, σ is within 2e-11 of its limit after a change this large. */
  LeastChange,
  MostChange,
  Log2E,
  MinusLn2,
  /** 1.5 × 2^23 + 127: adding it rounds to an integer k, and leaves the exponent of 2^k below. */
  Rounder,
  /** The [3/3] Padé numerator of e^r is 10 + r² + r (5 + r²/12). */
  Even0,
  Odd1,
  Odd3,
}

function single(name: Single): v128 {
  return v128.load(TABLE + ((<usize>name) << 4));
}

function addProduct(a: v128, b: v128, c: v128): v128 {
  return f32x4.add(a, f32x4.mul(b, c));
}

function allocateSingles(size: i32): usize {
  return allocateVector((size + 1) >> 1);
}

function singleAt(vector: usize, index: i32): usize {
  return vector + ((<usize>index) << 2);
}

export class RoughLogistic {
  private tileRows: i32;
  private panels: usize;
  /** For each row: t at z = 0, 1/(n σ(a)) and 1/(n σ(−a)). */
  private offsets: usize;
  private perChance: usize;
  private perComplement: usize;
  private point: usize;
  private changes: usize;
  /** Four partial sums for each coefficient. */
  private sums: usize;
  /** Σ n σ(a) x */
  private anchored: usize;

  constructor(
    private rows: i32,
    private dimension: i32,
  ) {
    const paddedRows = (rows + PANEL - 1) & -PANEL;
    this.tileRows = min(MOST_TILE_ROWS, max(PANEL, (TILE_BYTES / (4 * dimension)) & -PANEL));
    this.panels = allocateSingles(paddedRows * dimension);
    this.offsets = allocateSingles(paddedRows);
    this.perChance = allocateSingles(paddedRows);
    this.perComplement = allocateSingles(paddedRows);
    this.point = allocateSingles(dimension);
    this.changes = allocateSingles(this.tileRows);
    this.sums = allocateSingles(4 * dimension);
    this.anchored = allocateVector(dimension);
    for (let i = rows; i < paddedRows; i++) store<f32>(singleAt(this.perChance, i), 1);
  }

  /** Row i has this logit at z = 0, and its entries lie `stride` apart from `entries` on. */
  setRow(i: i32, logit: f64, trials: f64, entries: usize, stride: i32): void {
    const anchor = min(max(logit, -FARTHEST_ANCHOR), FARTHEST_ANCHOR);
    const odds = Math.exp(anchor);
    const perComplement = (1 + odds) / trials;
    store<f32>(singleAt(this.offsets, i), <f32>(logit - anchor));
    store<f32>(singleAt(this.perChance, i), <f32>(perComplement / odds));
    store<f32>(singleAt(this.perComplement, i), <f32>perComplement);
    const weight = odds / perComplement;
    const first = (i & -PANEL) * this.dimension + (i & (PANEL - 1));
    for (let j = 0; j < this.dimension; j++) {
      const value = entry(entries, j * stride);
      addToEntry(this.anchored, j, weight * value);
      if (abs(value) < SMALLEST_ENTRY) continue;
      store<f32>(singleAt(this.panels, first + j * PANEL), <f32>value);
    }
  }

  /** out += Σ n σ(a + t) x */
  addGradient(out: usize, z: usize): void {
    const dimension = this.dimension;
    for (let j = 0; j < dimension; j++) store<f32>(singleAt(this.point, j), <f32>entry(z, j));
    clear(this.sums, 2 * dimension);
    let first = 0;
    do {
      const end = this.fillChanges(first);
      this.weighChanges(first, end);
      this.addWeightedRows(first, end);
      first += this.tileRows;
    } while (first < this.rows);
    for (let j = 0; j < dimension; j++) {
      const sums = address(this.sums, 2 * j);
      const change =
        load<f32>(sums) + load<f32>(sums, 4) + (load<f32>(sums, 8) + load<f32>(sums, 12));
      addToEntry(out, j, entry(this.anchored, j) + <f64>change);
    }
  }

  /** Computes t for the tile that starts at row `first`, and returns the end of those values. */
  private fillChanges(first: i32): usize {
    const point = this.point;
    const pointEnd = singleAt(point, this.dimension);
    let out = this.changes;
    const end = singleAt(out, min(this.tileRows, this.rows - first));
    let offsets = singleAt(this.offsets, first);
    let column = singleAt(this.panels, first * this.dimension);
    do {
      let t0 = v128.load(offsets);
      let t1 = v128.load(offsets, 16);
      let t2 = v128.load(offsets, 32);
      let t3 = v128.load(offsets, 48);
      let t4 = v128.load(offsets, 64);
      let t5 = v128.load(offsets, 80);
      let t6 = v128.load(offsets, 96);
      let t7 = v128.load(offsets, 112);
      let source = point;
      do {
        const coefficient = v128.load32_splat(source);
        t0 = addProduct(t0, coefficient, v128.load(column));
        t1 = addProduct(t1, coefficient, v128.load(column, 16));
        t2 = addProduct(t2, coefficient, v128.load(column, 32));
        t3 = addProduct(t3, coefficient, v128.load(column, 48));
        t4 = addProduct(t4, coefficient, v128.load(column, 64));
        t5 = addProduct(t5, coefficient, v128.load(column, 80));
        t6 = addProduct(t6, coefficient, v128.load(column, 96));
        t7 = addProduct(t7, coefficient, v128.load(column, 112));
        column += COLUMN_BYTES;
        source += 4;
      } while (source < pointEnd);
      v128.store(out, t0);
      v128.store(out, t1, 16);
      v128.store(out, t2, 32);
      v128.store(out, t3, 48);
      v128.store(out, t4, 64);
      v128.store(out, t5, 80);
      v128.store(out, t6, 96);
      v128.store(out, t7, 112);
      out += COLUMN_BYTES;
      offsets += COLUMN_BYTES;
    } while (out < end);
    return out;
  }

  /**
   * Replaces each t by n (σ(a + t) − σ(a)) = (N − D) / (D/(n σ(a)) + N/(n σ(−a))), where e^t = N/D.
   * With t = k ln 2 + r, N = 2^k (E + O) and D = E − O; N − D is summed so that it does not cancel.
   */
  private weighChanges(first: i32, end: usize): void {
    let values = this.changes;
    let perChance = singleAt(this.perChance, first);
    let perComplement = singleAt(this.perComplement, first);
    do {
      const raised = f32x4.pmax(v128.load(values), single(Single.LeastChange));
      const t = f32x4.pmin(raised, single(Single.MostChange));
      const rounded = addProduct(single(Single.Rounder), t, single(Single.Log2E));
      const r = addProduct(t, f32x4.sub(rounded, single(Single.Rounder)), single(Single.MinusLn2));
      const r2 = f32x4.mul(r, r);
      const even = f32x4.add(single(Single.Even0), r2);
      const odd = f32x4.mul(r, addProduct(single(Single.Odd1), r2, single(Single.Odd3)));
      const power = i32x4.shl(rounded, 23);
      const scaledEven = f32x4.mul(power, even);
      const scaledOdd = f32x4.mul(power, odd);
      const excess = f32x4.add(f32x4.sub(scaledEven, even), f32x4.add(scaledOdd, odd));
      const divisor = addProduct(
        f32x4.mul(f32x4.sub(even, odd), v128.load(perChance)),
        f32x4.add(scaledEven, scaledOdd),
        v128.load(perComplement),
      );
      v128.store(values, f32x4.div(excess, divisor));
      values += 16;
      perChance += 16;
      perComplement += 16;
    } while (values < end);
  }

  /** Adds the tile's rows to the sums, weighted by the values from `changes` to `end`. */
  private addWeightedRows(first: i32, end: usize): void {
    const sums = this.sums;
    const sumsEnd = singleAt(sums, 4 * this.dimension);
    let weights = this.changes;
    let column = singleAt(this.panels, first * this.dimension);
    do {
      const w0 = v128.load(weights);
      const w1 = v128.load(weights, 16);
      const w2 = v128.load(weights, 32);
      const w3 = v128.load(weights, 48);
      const w4 = v128.load(weights, 64);
      const w5 = v128.load(weights, 80);
      const w6 = v128.load(weights, 96);
      const w7 = v128.load(weights, 112);
      let sum = sums;
      do {
        let a = f32x4.mul(w0, v128.load(column));
        let b = f32x4.mul(w1, v128.load(column, 16));
        a = addProduct(a, w2, v128.load(column, 32));
        b = addProduct(b, w3, v128.load(column, 48));
        a = addProduct(a, w4, v128.load(column, 64));
        b = addProduct(b, w5, v128.load(column, 80));
        a = addProduct(a, w6, v128.load(column, 96));
        b = addProduct(b, w7, v128.load(column, 112));
        v128.store(sum, f32x4.add(v128.load(sum), f32x4.add(a, b)));
        column += COLUMN_BYTES;
        sum += 16;
      } while (sum < sumsEnd);
      weights += COLUMN_BYTES;
    } while (weights < end);
  }
}
