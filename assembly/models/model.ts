// What a density supplies. U is its negative logarithm, up to a constant.

import { Tape } from "../tape/tape";

/** Arguments are vectors in the sense of vector.ts, and `out` keeps its zero padding. */
export abstract class Model {
  /** Whether the model took the preconditioner into its data, and so works in z rather than x. */
  absorbsPreconditioner: bool = false;

  /** The number of the user's coordinates. */
  userSize: i32;
  /** U at the latest point where it was taken. Only a model that may lie behind a map keeps it. */
  latestPotential: f64 = 0;

  constructor(public dimension: i32) {
    this.userSize = dimension;
  }

  /** out = ∇U(x) */
  abstract gradient(out: usize, x: usize): void;

  /** Called at each load of a plan that uses `roughGradient`, which must not allocate. */
  prepareRoughGradient(): void {}

  /** Nearly ∇U, and sooner. The levels correct it, as long as it is a fixed function of x. */
  roughGradient(out: usize, x: usize): void {
    this.gradient(out, x);
  }

  /** The tape that rescales this model's groups. Only a model with one may be asked. */
  rescaling(): Tape {
    return unreachable();
  }

  abstract potential(x: usize): f64;

  /** U, and ∇U in `out` unless the density is zero there. */
  potentialAndGradient(out: usize, x: usize): f64 {
    const potential = this.potential(x);
    if (potential < Infinity) this.gradient(out, x);
    return potential;
  }

  /** For a model seen through a change of variables, the point of the model behind it. */
  original(x: usize): usize {
    return x;
  }

  /** The user's coordinates of x. */
  constrain(x: usize): usize {
    return x;
  }
}
