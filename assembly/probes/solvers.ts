// What the compiler, the pilot and the draws ask of the solvers.

import { SolverBlock } from "../solvers";
import { Solving } from "../solvers/solver";

/** Loads a solver and runs it once. */
export function runSolver(record: usize, out: usize, operands: usize): void {
  new SolverBlock(record).run(out, operands);
}

/** Sets the factor on the solvers' tolerances, in an instance with no plan. */
export function tightenSolvers(factor: f64): void {
  Solving.tightening = factor;
}

/** Since the instance was made. */
export function failedSolves(): f64 {
  return Solving.failures;
}
