// Logistic regression with the prior exp(−|Bβ|²/2): U(β) = Σ log(1 + exp(±xᵢ·β)) + |Bβ|²/2,
// with the minus sign where yᵢ = 1. The preconditioner is folded into X and B once, at the start.
//
// In a table of counts, a row with n trials and s successes adds n log(1 + exp(x·β)) − s x·β. Its
// sign is flipped where s > n/2, so that the two terms do not cancel.

import { Matrix } from "../matrix";
import { Field, RecordReader } from "../record";
import {
  addProduct,
  addScaled,
  address,
  allocateVector,
  copy,
  dot,
  entry,
  laneSum,
  multiply,
  setEntry,
} from "../vector";
import { Model } from "./model";
import { Preconditioner } from "./preconditioner";
import { RoughLogistic } from "./rough-logistic";
import { sigmoidInPlace, softplusSum, weightedSoftplusSum } from "./sigmoid";

/** Rows in a panel. A panel is stored column by column, and the last is padded with zeros. */
const PANEL = 16;
const COLUMN_BYTES: usize = PANEL * 8;
/** A tile of panels goes through all three passes while it is in the first-level cache. */
const TILE_BYTES = 8192;
const MOST_TILE_ROWS = 512;

export class Logistic extends Model {
  private rows: i32;
  private tileRows: i32;
  private panels: usize;
  /** The signed logit of each row at z = 0. */
  private offsets: usize;
  /** The trials of each row, or 0 for a table without counts. */
  private trials: usize = 0;
  private logits: usize;
  /** Two partial sums for each coefficient. */
  private sums: usize;
  /** The prior's part of ∇U, and the successes', is priorOffset + priorPrecision z. */
  private priorOffset: usize;
  private priorPrecision: Matrix | null = null;
  private scratch: usize;
  private rough: RoughLogistic | null = null;

  constructor(dimension: i32, data: RecordReader, preconditioner: Preconditioner) {
    super(dimension);
    this.absorbsPreconditioner = true;
    const x = data.field();
    const y = data.field();
    // A table of counts has twice as many responses as rows: the successes, and then the trials.
    const hasCounts = y.length > x.length / dimension;
    this.rows = hasCounts ? y.length / 2 : y.length;
    const paddedRows = (this.rows + PANEL - 1) & -PANEL;
    if (hasCounts) this.trials = y.toVector(paddedRows, this.rows);
    this.tileRows = min(MOST_TILE_ROWS, max(PANEL, (TILE_BYTES / (8 * dimension)) & -PANEL));
    this.panels = allocateVector(paddedRows * dimension);
    this.offsets = allocateVector(paddedRows);
    this.logits = allocateVector(this.tileRows);
    this.sums = allocateVector(2 * dimension);
    this.priorOffset = allocateVector(dimension);
    this.scratch = allocateVector(dimension);
    this.foldRows(x, y, preconditioner);
    this.foldPrior(data.field(), preconditioner);
  }

  /** Puts row `index` of a row-major matrix, times A, in `out`, and returns it times the centre. */
  private fold(out: usize, matrix: Field, index: i32, preconditioner: Preconditioner): f64 {
    copy(this.scratch, address(matrix.values, index * this.dimension), this.dimension);
    preconditioner.pullBack(out, this.scratch);
    return preconditioner.isIdentity ? 0 : dot(this.scratch, preconditioner.centre, this.dimension);
  }

  /** The first entry of a folded row. The others follow it PANEL apart. */
  private rowAt(i: i32): usize {
    return address(this.panels, (i & -PANEL) * this.dimension + (i & (PANEL - 1)));
  }

  private foldRows(x: Field, y: Field, preconditioner: Preconditioner): void {
    const dimension = this.dimension;
    const row = allocateVector(dimension);
    for (let i = 0; i < this.rows; i++) {
      const successes = y.at(i);
      const failures = this.trials ? entry(this.trials, i) - successes : 0;
      const sign = this.trials ? (successes > failures ? -1.0 : 1.0) : 1 - 2 * successes;
      setEntry(this.offsets, i, sign * this.fold(row, x, i, preconditioner));
      if (this.trials) {
        const slope = -sign * min(successes, failures);
        addScaled(this.priorOffset, this.priorOffset, slope, row, dimension);
      }
      const folded = this.rowAt(i);
      for (let j = 0; j < dimension; j++) setEntry(folded, j * PANEL, sign * entry(row, j));
    }
  }

  private foldPrior(factor: Field, preconditioner: Preconditioner): void {
    const dimension = this.dimension;
    const stride = (dimension + 1) & ~1;
    const row = allocateVector(dimension);
    const precision = allocateVector(dimension * stride);
    for (let i = 0; i < factor.length / dimension; i++) {
      const offset = this.fold(row, factor, i, preconditioner);
      addScaled(this.priorOffset, this.priorOffset, offset, row, dimension);
      for (let j = 0; j < dimension; j++) {
        const target = address(precision, j * stride);
        if (entry(row, j) != 0) addScaled(target, target, entry(row, j), row, dimension);
      }
    }
    this.priorPrecision = new Matrix(precision, dimension, dimension, stride, 1);
  }

  gradient(out: usize, z: usize): void {
    const dimension = this.dimension;
    memory.fill(this.sums, 0, (<usize>dimension) << 4);
    let first = 0;
    do {
      const end = this.fillLogits(first, z);
      sigmoidInPlace(this.logits, end);
      if (this.trials) {
        multiply(
          this.logits,
          this.logits,
          address(this.trials, first),
          i32(end - this.logits) >> 3,
        );
      }
      this.addWeightedRows(first, end);
      first += this.tileRows;
    } while (first < this.rows);
    this.priorPrecision!.apply(out, this.priorOffset, z);
    for (let j = 0; j < dimension; j++) {
      setEntry(out, j, entry(out, j) + laneSum(v128.load(address(this.sums, 2 * j))));
    }
  }

  prepareRoughGradient(): void {
    if (this.rough) return;
    const rough = new RoughLogistic(this.rows, this.dimension);
    for (let i = 0; i < this.rows; i++) {
      const trials = this.trials ? entry(this.trials, i) : 1;
      rough.setRow(i, entry(this.offsets, i), trials, this.rowAt(i), PANEL);
    }
    this.rough = rough;
  }

  roughGradient(out: usize, z: usize): void {
    this.priorPrecision!.apply(out, this.priorOffset, z);
    this.rough!.addGradient(out, z);
  }

  /** Without counts, each padding row adds log 2, which is part of the constant. */
  potential(z: usize): f64 {
    const scratch = this.scratch;
    this.priorPrecision!.apply(scratch, this.priorOffset, z);
    let sum = 0.5 * (dot(scratch, z, this.dimension) + dot(this.priorOffset, z, this.dimension));
    for (let first = 0; first < this.rows; first += this.tileRows) {
      const end = this.fillLogits(first, z);
      sum += this.trials
        ? weightedSoftplusSum(this.logits, end, address(this.trials, first))
        : softplusSum(this.logits, end);
    }
    return sum;
  }

  /** Computes the logits of the tile that starts at row `first`, and returns their end. */
  private fillLogits(first: i32, z: usize): usize {
    const zEnd = address(z, this.dimension);
    let out = this.logits;
    const end = address(out, min(this.tileRows, this.rows - first));
    let offsets = address(this.offsets, first);
    let column = address(this.panels, first * this.dimension);
    do {
      let t0 = v128.load(offsets);
      let t1 = v128.load(offsets, 16);
      let t2 = v128.load(offsets, 32);
      let t3 = v128.load(offsets, 48);
      let t4 = v128.load(offsets, 64);
      let t5 = v128.load(offsets, 80);
      let t6 = v128.load(offsets, 96);
      let t7 = v128.load(offsets, 112);
      let source = z;
      do {
        const coefficient = v128.load64_splat(source);
        t0 = addProduct(t0, coefficient, v128.load(column));
        t1 = addProduct(t1, coefficient, v128.load(column, 16));
        t2 = addProduct(t2, coefficient, v128.load(column, 32));
        t3 = addProduct(t3, coefficient, v128.load(column, 48));
        t4 = addProduct(t4, coefficient, v128.load(column, 64));
        t5 = addProduct(t5, coefficient, v128.load(column, 80));
        t6 = addProduct(t6, coefficient, v128.load(column, 96));
        t7 = addProduct(t7, coefficient, v128.load(column, 112));
        column += COLUMN_BYTES;
        source += 8;
      } while (source < zEnd);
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

  /** Adds the tile's rows to the sums, weighted by the values from `logits` to `end`. */
  private addWeightedRows(first: i32, end: usize): void {
    const sums = this.sums;
    const sumsEnd = address(sums, 2 * this.dimension);
    let weights = this.logits;
    let column = address(this.panels, first * this.dimension);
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
        let a = addProduct(v128.load(sum), w0, v128.load(column));
        let b = f64x2.mul(w1, v128.load(column, 16));
        a = addProduct(a, w2, v128.load(column, 32));
        b = addProduct(b, w3, v128.load(column, 48));
        a = addProduct(a, w4, v128.load(column, 64));
        b = addProduct(b, w5, v128.load(column, 80));
        a = addProduct(a, w6, v128.load(column, 96));
        b = addProduct(b, w7, v128.load(column, 112));
        v128.store(sum, f64x2.add(a, b));
        column += COLUMN_BYTES;
        sum += 16;
      } while (sum < sumsEnd);
      weights += COLUMN_BYTES;
    } while (weights < end);
  }
}
