// What a plan says of a program's solvers.

import * as check from "../base/check.js";

export interface SolverSettings {
  /** The factor, at most 1, on every tolerance that the program gives. */
  tightening: number;
  /** How far the solvers may then move each value's mean. Empty if that is not known. */
  errors: number[];
}

export function checkSolver(solver: SolverSettings | undefined, size: number): void {
  if (solver === undefined) return;
  check.object("plan.solver", solver, ["tightening", "errors"]);
  if (check.positive("plan.solver.tightening", solver.tightening) > 1)
    check.mustBe("plan.solver.tightening", "at most 1", solver.tightening);
  const errors = check.list("plan.solver.errors", solver.errors);
  for (const error of check.numbers("plan.solver.errors", errors, errors.length && size))
    check.nonNegative("A value in plan.solver.errors", error);
}
