// Stan's algebraic solvers. A root's slopes come from the implicit function theorem.

import { Method } from "../../../assembly/solvers/methods.js";
import { withinLimit } from "../../base/check.js";
import { LIMITS } from "../../base/limits.js";
import { effects, requireSize } from "../effects.js";
import { block } from "../graph/blocks.js";
import { maskedMultiply } from "../graph/functions.js";
import { min } from "../graph/logic.js";
import { div, neg, sum, type Real } from "../graph/real.js";
import type { Routine } from "../graph/routines.js";
import { finite, nonNegative, positive } from "../library/checks.js";
import type { Callable } from "../run/expressions.js";
import { scalars, times, vector, type Library, type Tensor, type Value } from "../values.js";
import { callSolver } from "./call.js";
import { traceFunction, type Entry, type UserFunction } from "./user-function.js";

/** Stan's first control is a least step. Ours end at rounding, which is below any. */
type Controls = [stepTolerance: Real, tolerance: Real, mostSteps: Real];

const NEWTON: Controls = [1e-3, 1e-6, 200];
const POWELL: Controls = [1e-10, 1e-6, 1000];
const USUAL_STEPS = 8;

/** In the order of assembly/solvers/roots.ts. */
const CAUSES = [
  "the function and its slopes must be finite at the guess",
  "a root must be found within the limit on steps",
  "the steps from the guess must lead to a root",
];

/** At a root of f(y, θ), the adjoint of θ is −λᵀ ∂f/∂θ, where (∂f/∂y)ᵀ λ is that of y. */
function pullBack(f: UserFunction, entries: Entry[], adjoints: Real[], slopes: Real[]): Real[] {
  const { size } = f;
  const transposed = new Array<Real>(size * size).fill(0);
  entries.forEach(({ row, input }, k) => {
    if (input < size) transposed[row * size + input] = slopes[k];
  });
  const weights =
    size === 1
      ? [div(adjoints[0], transposed[0])]
      : block("solveGeneral", size, 1, transposed.concat(adjoints));
  const terms = times(f.inputCount - size, (): Real[] => []);
  entries.forEach(({ row, input }, k) => {
    if (input >= size) terms[input - size].push(maskedMultiply(weights[row], slopes[k]));
  });
  return [...times(size + 2, () => 0), ...terms.map((each) => neg(sum(each)))];
}

function routineOf(f: UserFunction, isDogleg: boolean): Routine {
  const entries = f.jacobian;
  return {
    method: Method.root,
    causes: [...CAUSES, ...f.causes],
    valueCount: f.size,
    slopeCount: entries.length,
    work: USUAL_STEPS * (3 * f.work + f.size ** 3),
    // Where there are several roots, the one that the guess leads to can change.
    mayJump: true,
    fields: (hasSlopes) => [
      [Number(isDogleg)],
      [Number(hasSlopes)],
      ...f.fields(entries.filter(({ input }) => hasSlopes || input < f.size)),
    ],
    pullBack: (adjoints, slopes) => pullBack(f, entries, adjoints, slopes),
  };
}

function solve(
  isDogleg: boolean,
  system: Callable,
  { entries: guess }: Tensor,
  [stepTolerance, tolerance, mostSteps]: Controls,
  args: Value[],
): Tensor {
  const { subject } = effects;
  nonNegative("the tolerance on steps", stepTolerance);
  nonNegative("the function's tolerance", tolerance);
  positive("the limit on steps", mostSteps);
  for (const x of guess) finite("the guess", x);
  if (guess.length === 0) return vector([]);
  withinLimit(`The number of unknowns in ${subject}`, guess.length, LIMITS.unknowns);
  const { f, operands } = traceFunction(guess.length, args, (y, inner) =>
    scalars(system(vector(y), ...inner)),
  );
  effects.subject = subject;
  requireSize("the size of the function's result", f.size, "that of the guess", guess.length);
  const own = [...guess, tolerance, min(mostSteps, LIMITS.rootSteps), ...operands];
  return vector(callSolver(f.signature, () => routineOf(f, isDogleg), own));
}

/** The three forms of one method: plain, with its controls, and the older one with or without them. */
function formsOf(isDogleg: boolean, defaults: Controls) {
  return {
    plain: (f: Callable, guess: Tensor, ...args: Value[]) =>
      solve(isDogleg, f, guess, defaults, args),
    controlled: (f: Callable, guess: Tensor, ...rest: Value[]) =>
      solve(isDogleg, f, guess, rest.slice(0, 3) as Controls, rest.slice(3)),
    older: (f: Callable, guess: Tensor, ...rest: Value[]) =>
      solve(
        isDogleg,
        f,
        guess,
        rest.length > 3 ? (rest.slice(3) as Controls) : defaults,
        rest.slice(0, 3),
      ),
  };
}

const [newton, powell] = [formsOf(false, NEWTON), formsOf(true, POWELL)];

export const ROOTS: Library = {
  solve_newton: newton.plain,
  solve_newton_tol: newton.controlled,
  algebra_solver_newton: newton.older,
  solve_powell: powell.plain,
  solve_powell_tol: powell.controlled,
  algebra_solver: powell.older,
};
