// Evaluates the observables φ, and keeps weighted sums of everything that a replicate estimates.

import { Fault, Status } from "../fault";
import { observe } from "../host";
import { TapeModel } from "../models/tape-model";
import { Target } from "../models/target";
import { Plan } from "../plan";
import { Stream } from "../random/stream";
import {
  addProduct,
  address,
  addToEntry,
  allocateVector,
  copy,
  dot,
  entry,
  firstNonFinite,
  laneBytes,
  laneSum,
  multiply,
  scale,
  setEntry,
  squaredNorm,
} from "../vector";
import { binOf } from "./bins";
import { Controls, ControlSums } from "./controls";

const enum Observable {
  Position,
  Square,
  SquaredNorm,
  Custom,
}

/** Running sums of φ − centre, of its square, of bin counts and for the control variates. */
export class Sums {
  first: usize;
  second: usize;
  bins: usize;
  controls: ControlSums;

  constructor(observer: Observer) {
    this.first = allocateVector(observer.size);
    this.second = allocateVector(observer.size);
    this.bins = allocateVector(observer.binCount);
    this.controls = observer.controls.allocateSums();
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
  controls!: Controls;
  centres: usize = 0;
  private edgeCount: i32 = 0;
  private values: usize = 0;
  private hostPoint: usize = 0;
  /** Whether φ is the user's coordinates alone, which then need no copy. */
  private isPosition: bool = false;
  /** The bin of each value at the latest `add`, as i32. */
  private latestBins: usize = 0;
  /** The model, if its values make random draws. */
  random: TapeModel | null = null;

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
    this.isPosition =
      plan.observables.length == 1 && <i32>plan.observables.at(0) == Observable.Position;
    this.latestBins = allocateVector(size);
    this.centres = plan.observableCentres.toVector(size);
    this.controls = new Controls(plan, size, this.edgeCount, this.latestBins);
  }

  /**
   * Gives random values new draws. Until the next call every chain has the same ones, so the values
   * agree where the chains do, in a pair and between levels.
   */
  @inline redraw(stream: Stream): void {
    const model = this.random;
    if (model) model.key = <f64>(stream.bits() >> 12);
  }

  /** For the pilot's probes, whose results must not depend on what the instance ran before. */
  fixDraws(): void {
    const model = this.random;
    if (model) model.key = 0;
  }

  /** φ at z, valid until the next call. */
  evaluate(z: usize): usize {
    const plan = this.plan;
    const userSize = this.target.userSize;
    const x = this.target.toUser(z);
    // A model's own values can be NaN at a finite point, as a program's generated quantities can.
    const isChecked =
      !isFinite(squaredNorm(x, userSize)) && isFinite(squaredNorm(z, plan.dimension));
    let out = this.values;
    for (let i = 0; i < plan.observables.length; i++) {
      const kind = <i32>plan.observables.at(i);
      const size = <i32>plan.observableSizes.at(i);
      if (kind == Observable.Position) scale(out, 1, x, userSize);
      else if (kind == Observable.Square) multiply(out, x, x, userSize);
      else if (kind == Observable.SquaredNorm) store<f64>(out, dot(x, x, userSize));
      else this.askHost(out, i, x, size);
      if (isChecked || kind == Observable.Custom) this.checkFinite(out, size, x);
      out = address(out, size);
    }
    return this.values;
  }

  private askHost(out: usize, index: i32, x: usize, size: i32): void {
    memory.fill(out, 0, (<usize>size) << 3);
    // x may be a chain's own position, which the host must not be able to change.
    copy(this.hostPoint, x, this.target.userSize);
    observe(index, this.hostPoint, out);
  }

  private checkFinite(out: usize, size: i32, x: usize): void {
    const bad = firstNonFinite(out, size);
    if (bad < 0) return;
    const cause = this.random ? this.random!.cause : -1;
    const place = <i32>((out - this.values) >> 3) + bad;
    this.fault.raiseAt(Status.BadObservable, cause < 0 ? place : -1 - cause, x);
  }

  clear(sums: Sums): void {
    memory.fill(sums.first, 0, laneBytes(this.size));
    memory.fill(sums.second, 0, laneBytes(this.size));
    memory.fill(sums.bins, 0, laneBytes(this.binCount));
    this.controls.clear(sums.controls);
  }

  add(sums: Sums, weight: f64, z: usize): void {
    const values = this.isPosition ? this.target.toUser(z) : this.evaluate(z);
    const centres = this.centres;
    const first = sums.first;
    const second = sums.second;
    const weights = f64x2.splat(weight);
    const end = laneBytes(this.size);
    let total = f64x2.splat(0);
    let at: usize = 0;
    do {
      const deviation = f64x2.sub(v128.load(values + at), v128.load(centres + at));
      const weighted = f64x2.mul(weights, deviation);
      v128.store(first + at, f64x2.add(v128.load(first + at), weighted));
      v128.store(second + at, addProduct(v128.load(second + at), weighted, deviation));
      total = f64x2.add(total, deviation);
      at += 16;
    } while (at < end);
    if (this.edgeCount) this.countBins(sums.bins, weight, values);
    // Only a value that is not finite needs the checks in `evaluate`.
    if (this.isPosition && !isFinite(laneSum(total))) this.evaluate(z);
  }

  private countBins(bins: usize, weight: f64, values: usize): void {
    const edgeCount = this.edgeCount;
    for (let j = 0; j < this.size; j++) {
      const edges = address(this.plan.edges.values, j * edgeCount);
      const bin = binOf(entry(values, j), edges, edgeCount);
      store<i32>(address(this.latestBins, j), bin);
      addToEntry(bins, j * (edgeCount + 1) + bin, weight);
    }
  }

  /** Writes the outputs, `factor` times the sums, to `out`. The sums are used up. */
  finish(out: usize, factor: f64, sums: Sums): void {
    const size = this.size;
    this.controls.subtract(sums.first, sums.second, sums.bins, sums.controls);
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
}
