// A model with some coordinates stretched far from a centre c, so that heavy tails become light.
//
// With t = k (y − c), the model's coordinate is c + [(1 − α − β) t + α (e^t − 1) − β (e^−t − 1)]/k.
// Its slope at c is 1, and α = β = ½ gives a sinh.

import { Exponential } from "../math/exponential";
import { Field } from "../record";
import { address, allocateVector, entry, scale, setEntry } from "../vector";
import { Model } from "./model";

/** A row of the plan's field. */
const enum Warp {
  Coordinate,
  Centre,
  Rate,
  Right,
  Left,
  Length,
}

export class Warped extends Model {
  private count: i32;
  private point: usize;
  /** For each warp, its first and second derivatives. */
  private slopes: usize;

  constructor(
    private inner: Model,
    private warps: Field,
  ) {
    super(inner.dimension);
    this.userSize = inner.userSize;
    this.count = warps.length / Warp.Length;
    this.point = allocateVector(inner.dimension);
    this.slopes = allocateVector(2 * this.count);
  }

  private warp(y: usize): usize {
    scale(this.point, 1, y, this.dimension);
    for (let n = 0; n < this.count; n++) {
      const warp = address(this.warps.values, n * Warp.Length);
      const i = <i32>entry(warp, Warp.Coordinate);
      const rate = entry(warp, Warp.Rate);
      const t = rate * (entry(y, i) - entry(warp, Warp.Centre));
      const excess = Exponential.expm1(f64x2(t, -t));
      const right = entry(warp, Warp.Right) * f64x2.extract_lane(excess, 0);
      const left = entry(warp, Warp.Left) * f64x2.extract_lane(excess, 1);
      const straight = 1 - entry(warp, Warp.Right) - entry(warp, Warp.Left);
      setEntry(this.point, i, entry(warp, Warp.Centre) + (straight * t + right - left) / rate);
      setEntry(this.slopes, 2 * n, 1 + right + left);
      const bend = right - left + entry(warp, Warp.Right) - entry(warp, Warp.Left);
      setEntry(this.slopes, 2 * n + 1, rate * bend);
    }
    return this.point;
  }

  private pullBack(gradient: usize): void {
    for (let n = 0; n < this.count; n++) {
      const i = <i32>this.warps.at(n * Warp.Length);
      const slope = entry(this.slopes, 2 * n);
      setEntry(gradient, i, entry(gradient, i) * slope - entry(this.slopes, 2 * n + 1) / slope);
    }
  }

  private logJacobian(): f64 {
    let sum = 0.0;
    for (let n = 0; n < this.count; n++) sum += Math.log(entry(this.slopes, 2 * n));
    return sum;
  }

  gradient(out: usize, y: usize): void {
    this.inner.gradient(out, this.warp(y));
    this.pullBack(out);
  }

  potential(y: usize): f64 {
    const potential = this.inner.potential(this.warp(y));
    return potential < Infinity ? potential - this.logJacobian() : potential;
  }

  potentialAndGradient(out: usize, y: usize): f64 {
    const potential = this.inner.potentialAndGradient(out, this.warp(y));
    if (!(potential < Infinity)) return potential;
    this.pullBack(out);
    return potential - this.logJacobian();
  }

  original(y: usize): usize {
    return this.inner.original(this.warp(y));
  }

  constrain(y: usize): usize {
    return this.inner.constrain(this.warp(y));
  }
}
