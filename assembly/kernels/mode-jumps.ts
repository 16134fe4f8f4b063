// Jumps between modes. Each mode has a centre c and a lower triangle L, and owns the points that its
// Gaussian explains best. A jump takes z = c + L w to the point with the same w in another mode.

import { Field } from "../record";
import { address, allocateVector, entry, setEntry } from "../vector";

export class ModeJumps {
  count: i32;
  private width: i32;
  /** log det L of each mode. */
  private volumes: usize;
  private standard: usize;

  /** A row is c, and then L row by row, without its zeros. */
  constructor(
    private rows: Field,
    private dimension: i32,
  ) {
    this.width = (dimension * (dimension + 3)) / 2;
    this.count = rows.length ? rows.length / this.width : 0;
    this.volumes = allocateVector(this.count);
    this.standard = allocateVector(dimension);
    for (let mode = 0; mode < this.count; mode++) {
      let volume = 0.0;
      for (let i = 0; i < dimension; i++) volume += Math.log(entry(this.rowOf(mode, i), i));
      setEntry(this.volumes, mode, volume);
    }
  }

  private rowOf(mode: i32, i: i32): usize {
    return address(this.rows.values, mode * this.width + this.dimension + (i * (i + 1)) / 2);
  }

  /** Entry i of c + L w, without the term of L's diagonal. */
  private given(mode: i32, i: i32): f64 {
    const row = this.rowOf(mode, i);
    let total = this.rows.at(mode * this.width + i);
    for (let j = 0; j < i; j++) total += entry(row, j) * entry(this.standard, j);
    return total;
  }

  /** Finds w, and returns minus the log of the mode's Gaussian at z. */
  private standardise(mode: i32, z: usize): f64 {
    let energy = entry(this.volumes, mode);
    for (let i = 0; i < this.dimension; i++) {
      const w = (entry(z, i) - this.given(mode, i)) / entry(this.rowOf(mode, i), i);
      setEntry(this.standard, i, w);
      energy += 0.5 * w * w;
    }
    return energy;
  }

  private owner(z: usize): i32 {
    let best = 0;
    let lowest = Infinity;
    for (let mode = 0; mode < this.count; mode++) {
      const energy = this.standardise(mode, z);
      if (energy < lowest) best = mode;
      lowest = min(lowest, energy);
    }
    return best;
  }

  /** Puts the image of z in `out`. Returns the log Jacobian, or NaN if no jump could come back. */
  propose(out: usize, z: usize, to: i32): f64 {
    const from = this.owner(z);
    if (from == to) return NaN;
    this.standardise(from, z);
    for (let i = 0; i < this.dimension; i++)
      setEntry(out, i, this.given(to, i) + entry(this.rowOf(to, i), i) * entry(this.standard, i));
    return this.owner(out) == to ? entry(this.volumes, to) - entry(this.volumes, from) : NaN;
  }
}
