// The list of solvers. A solver's record starts with its number, its causes of failure and its results.

import { RecordReader } from "../record";
import { address, clear, entry, setEntry } from "../vector";
import { Integrator } from "./integrals";
import { Loop } from "./loops";
import { Method, MOST_NESTED_WORK } from "./methods";
import { Ode } from "./ode";
import { RootFinder } from "./roots";
import { Solver, Solving } from "./solver";

function createSolver(method: Method, record: RecordReader): Solver {
  if (method == Method.root) return new RootFinder(record);
  if (method == Method.integral) return new Integrator(record);
  if (method == Method.loop) return new Loop(record);
  if (method > Method.backwardDifferences) unreachable();
  return new Ode(record, method == Method.backwardDifferences);
}

export class SolverBlock {
  private causes: i32;
  private resultCount: i32;
  private solver: Solver;

  constructor(start: usize) {
    const record = new RecordReader(start);
    const sizes = record.field();
    const solver = createSolver(<Method>sizes.at(0), record);
    this.solver = solver;
    this.causes = <i32>sizes.at(1);
    this.resultCount = <i32>sizes.at(2);
  }

  /** The first operand is 0 in a branch that is not taken, where nothing is solved. */
  run(out: usize, operands: usize): void {
    clear(out, this.causes);
    if (entry(operands, 0) != 0) {
      const cause = this.solve(address(out, this.causes), address(operands, 1));
      if (cause < 0) return;
      setEntry(out, cause, 1);
      // An outer solver may yet find its way round the point.
      if (Solving.depth == 0) Solving.failures++;
    }
    for (let i = this.causes; i < this.resultCount; i++) setEntry(out, i, NaN);
  }

  /** Where a solver's function calls another, its last cause is too much work. */
  private solve(out: usize, operands: usize): i32 {
    if (Solving.depth == 0) Solving.work = 0;
    Solving.isCut = Solving.work > MOST_NESTED_WORK;
    if (Solving.isCut) return 0;
    Solving.depth++;
    const cause = this.solver.solve(out, operands);
    Solving.depth--;
    return Solving.isCut ? this.causes - 1 : cause;
  }
}
