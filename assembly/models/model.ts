// What a density supplies. U is its negative logarithm, up to a constant.

/** Arguments are vectors in the sense of vector.ts, and `out` keeps its zero padding. */
export abstract class Model {
  /** Whether the model took the preconditioner into its data, and so works in z rather than x. */
  absorbsPreconditioner: bool = false;

  constructor(public dimension: i32) {}

  /** out = ∇U(x) */
  abstract gradient(out: usize, x: usize): void;

  abstract potential(x: usize): f64;

  /** The user's coordinates of x. They differ from x only where there are bounds. */
  constrain(x: usize): usize {
    return x;
  }
}
