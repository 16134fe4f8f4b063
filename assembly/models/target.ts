// The density as the chains see it: a model behind its preconditioner, with its cost counted.

import { Chain } from "../kernels/chain";
import { allocateVector } from "../vector";
import { Model } from "./model";
import { Preconditioner } from "./preconditioner";

export class Target {
  /** Points at which the model was evaluated. */
  evaluations: f64 = 0;
  dimension: i32;
  userSize: i32;
  private worksInZ: bool;
  private x: usize;
  private modelGradient: usize;

  constructor(
    private model: Model,
    private preconditioner: Preconditioner,
  ) {
    this.dimension = model.dimension;
    this.userSize = model.userSize;
    this.worksInZ = model.absorbsPreconditioner || preconditioner.isIdentity;
    this.x = allocateVector(model.dimension);
    this.modelGradient = allocateVector(model.dimension);
  }

  gradient(out: usize, z: usize): void {
    this.evaluations += 1;
    if (this.worksInZ) {
      this.model.gradient(out, z);
    } else {
      this.model.gradient(this.modelGradient, this.preconditioner.toModel(this.x, z));
      this.preconditioner.pullBack(out, this.modelGradient);
    }
  }

  /** ∇U at a chain's position, as its level takes it. */
  @inline gradientOf(out: usize, chain: Chain): void {
    if (!chain.isRough || !this.worksInZ) return this.gradient(out, chain.position);
    this.evaluations += 1;
    this.model.roughGradient(out, chain.position);
  }

  potential(z: usize): f64 {
    this.evaluations += 1;
    return this.model.potential(this.worksInZ ? z : this.preconditioner.toModel(this.x, z));
  }

  /** U, and ∇U in `out` unless the density is zero there. The two count as one evaluation. */
  potentialAndGradient(out: usize, z: usize): f64 {
    this.evaluations += 1;
    if (this.worksInZ) return this.model.potentialAndGradient(out, z);
    const x = this.preconditioner.toModel(this.x, z);
    const potential = this.model.potentialAndGradient(this.modelGradient, x);
    if (potential < Infinity) this.preconditioner.pullBack(out, this.modelGradient);
    return potential;
  }

  /** The model's own unconstrained point at z, valid until the next call on this target. */
  toOriginal(z: usize): usize {
    return this.model.original(this.preconditioner.toModel(this.x, z));
  }

  /** The user's coordinates of z, valid until the next call on this target. */
  toUser(z: usize): usize {
    return this.model.constrain(this.preconditioner.toModel(this.x, z));
  }
}
