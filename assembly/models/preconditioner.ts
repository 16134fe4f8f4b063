// The map x = centre + A z from the chains' coordinates to the model's.

import { Matrix } from "../matrix";
import { Field } from "../record";
import { addProducts, allocateVector, copy, multiplyPadded } from "../vector";
import { LowRank } from "./low-rank";

export class Preconditioner {
  centre: usize;
  isIdentity: bool;
  private diagonal: usize = 0;
  private forward: Matrix | null = null;
  private backward: Matrix | null = null;
  private zero: usize;
  /** If there is one, A is the scale times this. */
  lowRank: LowRank | null = null;

  /** `scale` is empty (x = z), the diagonal of A, or all of A row by row. */
  constructor(
    private dimension: i32,
    centre: Field,
    scale: Field,
  ) {
    this.centre = centre.toVector(dimension);
    this.zero = allocateVector(dimension);
    this.isIdentity = scale.length == 0;
    if (scale.length > dimension) {
      this.forward = new Matrix(scale.values, dimension, dimension, dimension, 1);
      this.backward = new Matrix(scale.values, dimension, dimension, 1, dimension);
    } else if (scale.length > 0) {
      this.diagonal = scale.toVector(dimension);
    }
  }

  /** x at z, in `scratch` unless it is z itself. */
  @inline toModel(scratch: usize, z: usize): usize {
    if (this.isIdentity) return z;
    const lowRank = this.lowRank;
    if (lowRank) z = lowRank.apply(z);
    const forward = this.forward;
    if (forward) forward.apply(scratch, this.centre, z);
    else addProducts(scratch, this.centre, this.diagonal, z, this.dimension);
    return scratch;
  }

  /** out = Aᵀ covector, which takes a gradient in x to one in z. The two must not overlap. */
  @inline pullBack(out: usize, covector: usize): void {
    const backward = this.backward;
    if (backward) backward.apply(out, this.zero, covector);
    else if (this.isIdentity) copy(out, covector, this.dimension);
    else multiplyPadded(out, this.diagonal, covector, this.dimension);
    const lowRank = this.lowRank;
    if (lowRank) copy(out, lowRank.apply(out), this.dimension);
  }
}
