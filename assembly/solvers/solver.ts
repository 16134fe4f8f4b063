// What every solver has in common. src/stan/graph/routines.ts describes the block that calls one.

export abstract class Solver {
  /**
   * Writes the values, and then their slopes if the record asks for them. Returns the number of
   * the cause of a failure, or −1. It must not allocate, nor keep anything from an earlier call.
   */
  abstract solve(out: usize, operands: usize): i32;
}

/** Shared by the solvers of one instance. */
export class Solving {
  /** The factor on every tolerance that a program gives. */
  static tightening: f64 = 1;
  /** The solves that have failed. */
  static failures: f64 = 0;
  /** The solves under way, and the operations of their functions since the outermost began. */
  static depth: i32 = 0;
  static work: f64 = 0;
  /** Whether that work has been too much for a solve within another's function to start. */
  static isCut: bool = false;
}
