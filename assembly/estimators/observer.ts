// Evaluates the observables φ, and keeps weighted sums of everything that a replicate estimates.

import { Fault, Status } from "../fault";
import { observe } from "../host";
import { Matrix } from "../matrix";
import { Target } from "../models/target";
import { Plan } from "../plan";
import {
  addProduct,
  address,
  addScaled,
  addToEntry,
  allocateVector,
  copy,
  dot,
  entry,
  firstNonFinite,
  laneBytes,
  multiply,
  scale,
  setEntry,
} from "../vector";

const enum Observable {
  Position,
  Square,
  SquaredNorm,
}

/** Running sums of φ − centre, of its square, of bin counts and of ∇U. */
export class Sums {
  first: usize;
  second: usize;
  bins: usize;
  gradient: usize;

  constructor(observer: Observer, dimension: i32) {
    this.first = allocateVector(observer.size);
    this.second = allocateVector(observer.size);
    this.bins = allocateVector(observer.binCount);
    this.gradient = allocateVector(dimension);
  }
}

/**
 * The outputs are, in order: φ − centre; its square; for each value of φ, the chance of each bin
 * (the two open ends too); and for each value, the chance of lying above each edge.
 */
export class Observer {
  /** Values of φ. */
  size: i32 = 0;
  /** Bins over all values. */
  binCount: i32 = 0;
  outputCount: i32 = 0;
  hasControlVariates: bool;
  centres: usize = 0;
  private edgeCount: i32 = 0;
  private values: usize = 0;
  private hostPoint: usize = 0;
  private controlMatrix: Matrix | null = null;

  constructor(
    private plan: Plan,
    private target: Target,
    private fault: Fault,
  ) {
    let size = 0;
    for (let i = 0; i < plan.observableSizes.length; i++) size += <i32>plan.observableSizes.at(i);
    this.size = size;
    this.edgeCount = plan.edges.length / size;
    this.binCount = this.edgeCount ? plan.edges.length + size : 0;
    this.outputCount = 2 * size + this.binCount + plan.edges.length;
    this.values = allocateVector(size);
    this.hostPoint = allocateVector(target.userSize);
    this.centres = plan.observableCentres.toVector(size);
    const controls = plan.controlVariates;
    this.hasControlVariates = controls.length > 0;
    if (controls.length > size) {
      this.controlMatrix = new Matrix(controls.values, size, plan.dimension, plan.dimension, 1);
    }
  }

  /** φ at z, valid until the next call. */
  evaluate(z: usize): usize {
    const plan = this.plan;
    const userSize = this.target.userSize;
    const x = this.target.toUser(z);
    let out = this.values;
    for (let i = 0; i < plan.observables.length; i++) {
      const kind = <i32>plan.observables.at(i);
      const size = <i32>plan.observableSizes.at(i);
      if (kind == Observable.Position) scale(out, 1, x, userSize);
      else if (kind == Observable.Square) multiply(out, x, x, userSize);
      else if (kind == Observable.SquaredNorm) store<f64>(out, dot(x, x, userSize));
      else this.askHost(out, i, x, size);
      out = address(out, size);
    }
    return this.values;
  }

  private askHost(out: usize, index: i32, x: usize, size: i32): void {
    memory.fill(out, 0, (<usize>size) << 3);
    // x may be a chain's own position, which the host must not be able to change.
    copy(this.hostPoint, x, this.target.userSize);
    observe(index, this.hostPoint, out);
    const bad = firstNonFinite(out, size);
    if (bad < 0) return;
    this.fault.raiseAt(Status.BadObservable, <i32>((out - this.values) >> 3) + bad, x);
  }

  clear(sums: Sums): void {
    memory.fill(sums.first, 0, laneBytes(this.size));
    memory.fill(sums.second, 0, laneBytes(this.size));
    memory.fill(sums.bins, 0, laneBytes(this.binCount));
    memory.fill(sums.gradient, 0, laneBytes(this.plan.dimension));
  }

  add(sums: Sums, weight: f64, z: usize): void {
    const values = this.evaluate(z);
    const centres = this.centres;
    const first = sums.first;
    const second = sums.second;
    const weights = f64x2.splat(weight);
    const end = laneBytes(this.size);
    let at: usize = 0;
    do {
      const deviation = f64x2.sub(v128.load(values + at), v128.load(centres + at));
      const weighted = f64x2.mul(weights, deviation);
      v128.store(first + at, f64x2.add(v128.load(first + at), weighted));
      v128.store(second + at, addProduct(v128.load(second + at), weighted, deviation));
      at += 16;
    } while (at < end);
    if (this.edgeCount) this.countBins(sums.bins, weight);
  }

  addGradient(sums: Sums, weight: f64, gradient: usize): void {
    addScaled(sums.gradient, sums.gradient, weight, gradient, this.plan.dimension);
  }

  /** A bin includes its upper edge. */
  private countBins(bins: usize, weight: f64): void {
    const edgeCount = this.edgeCount;
    for (let j = 0; j < this.size; j++) {
      const edges = address(this.plan.edges.values, j * edgeCount);
      const value = entry(this.values, j);
      let bin = 0;
      for (let span = edgeCount; span > 1; span -= span >> 1) {
        bin += select(span >> 1, 0, entry(edges, bin + (span >> 1) - 1) < value);
      }
      bin += i32(entry(edges, bin) < value);
      addToEntry(bins, j * (edgeCount + 1) + bin, weight);
    }
  }

  /** Writes the outputs, `factor` times the sums, to `out`. The sums are used up. */
  finish(out: usize, factor: f64, sums: Sums): void {
    const size = this.size;
    if (this.hasControlVariates) this.subtractControlVariates(sums);
    copy(out, sums.first, size);
    copy(address(out, size), sums.second, size);
    copy(address(out, 2 * size), sums.bins, this.binCount);
    const edgeCount = this.edgeCount;
    const tails = address(out, 2 * size + this.binCount);
    for (let j = 0; j < size && edgeCount > 0; j++) {
      let above = 0.0;
      for (let edge = edgeCount - 1; edge >= 0; edge--) {
        above += entry(sums.bins, j * (edgeCount + 1) + edge + 1);
        setEntry(tails, j * edgeCount + edge, above);
      }
    }
    scale(out, factor, out, this.outputCount);
  }

  /** φ − C ∇U is linear in ∇U, so C is applied once, to the sum. */
  private subtractControlVariates(sums: Sums): void {
    const dimension = this.plan.dimension;
    scale(sums.gradient, -1, sums.gradient, dimension);
    const matrix = this.controlMatrix;
    if (matrix) return matrix.apply(sums.first, sums.first, sums.gradient);
    const coefficients = this.plan.controlVariates;
    for (let j = 0; j < this.size; j++) {
      addToEntry(sums.first, j, coefficients.at(j) * entry(sums.gradient, j % dimension));
    }
  }
}
