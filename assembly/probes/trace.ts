// What is kept of a pilot's chain: the moments of z, of ∇U and of ∇U − z, and perhaps every draw.

import { Moments } from "../adaptation/moments";
import { address, addScaled, allocateVector, scale } from "../vector";

/** The moments of a list of vectors, and where the next is to be copied, or 0 for nowhere. */
export class Series {
  moments: Moments;
  private place: usize = 0;
  private count: f64 = 0;

  constructor(private size: i32) {
    this.moments = new Moments(size);
  }

  restart(place: usize): void {
    this.moments.clear();
    this.place = place;
    this.count = 0;
  }

  add(values: usize): void {
    this.moments.add(values, ++this.count);
    if (!this.place) return;
    scale(this.place, 1, values, this.size);
    this.place = address(this.place, this.size);
  }
}

export class Trace {
  position: Series;
  gradient: Series;
  remainder: Series;
  private scratch: usize;

  constructor(private dimension: i32) {
    this.position = new Series(dimension);
    this.gradient = new Series(dimension);
    this.remainder = new Series(dimension);
    this.scratch = allocateVector(dimension);
  }

  restart(positions: usize, gradients: usize): void {
    this.position.restart(positions);
    this.gradient.restart(gradients);
    this.remainder.restart(0);
  }

  add(z: usize, gradient: usize): void {
    this.position.add(z);
    this.gradient.add(gradient);
    addScaled(this.scratch, gradient, -1, z, this.dimension);
    this.remainder.add(this.scratch);
  }
}
