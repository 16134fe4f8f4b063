// Stan's integrals over one variable. One rule serves them all.

import { Method } from "../../../assembly/solvers/methods.js";
import { effects, Rejection } from "../effects.js";
import { maskedMultiply } from "../graph/functions.js";
import { isKnown, type Real } from "../graph/real.js";
import type { Routine } from "../graph/routines.js";
import { nonNegative } from "../library/checks.js";
import type { Callable } from "../run/expressions.js";
import type { Library, Value } from "../values.js";
import { callSolver } from "./call.js";
import { traceFunction, type UserFunction } from "./user-function.js";

type Pair = [Real, Real];

const RELATIVE_TOLERANCE = Math.sqrt(Number.EPSILON);
const USUAL_NODES = 200;
/** The function's variables are x and xc. */
const VARIABLES = 2;

/** In the order of assembly/solvers/integrals.ts. */
const CAUSES = [
  "the lower limit must be at most the upper, and not the same infinity",
  "the integrand and its slopes must be finite between the limits",
  "the integral and its slopes must converge to the tolerance",
  "the integrand must have no mass beyond where it can be computed; use xc at a singular end",
  "the integrand must be finite at a limit that depends on a parameter, or use xc",
];

/** `moves` says which of the limits depend on parameters. */
function routineOf(f: UserFunction, moves: boolean[], mayNeedSlopes: boolean): Routine {
  const jacobian = mayNeedSlopes ? f.jacobian : [];
  // A function of xc changes with the limits, so its height there is not their slope.
  const movesNodes = moves.includes(true) && jacobian.some(({ input }) => input === 1);
  const entries = jacobian.filter(({ input }) => movesNodes || input >= VARIABLES);
  return {
    method: Method.integral,
    causes: [...CAUSES, ...f.causes],
    valueCount: 1,
    slopeCount: f.inputCount,
    work: USUAL_NODES * (2 * f.work + 50),
    mayJump: f.mayJump(moves.includes(true) ? 0 : VARIABLES),
    fields: (hasSlopes) => [
      [true, ...moves, movesNodes].map((truth) => Number(hasSlopes && truth)),
      ...f.fields(hasSlopes ? entries : []),
    ],
    pullBack([adjoint], slopes) {
      const [lower, upper, ...rest] = slopes.map((slope) => maskedMultiply(adjoint, slope));
      return [lower, upper, 0, 0, ...rest];
    },
  };
}

function integrate(
  integrand: Callable,
  limits: Pair,
  [relative, absolute]: Pair,
  args: Value[],
  givesDistance = true,
): Real {
  const { subject } = effects;
  nonNegative("the relative tolerance", relative);
  nonNegative("the absolute tolerance", absolute);
  const [lower, upper] = limits;
  if (isKnown(lower) && isKnown(upper) && !(upper - lower >= 0))
    throw new Rejection(`${subject}: ${CAUSES[0]}`);
  const hasDistance = givesDistance && limits.every((x) => !isKnown(x) || Number.isFinite(x));
  const { f, operands } = traceFunction(VARIABLES, args, ([x, xc], inner) => [
    integrand(x, hasDistance ? xc : NaN, ...inner) as Real,
  ]);
  effects.subject = subject;
  const moves = limits.map((x) => !isKnown(x));
  return callSolver(
    `${moves.join()};${f.signature}`,
    (mayNeedSlopes) => routineOf(f, moves, mayNeedSlopes),
    [...limits, relative, absolute, ...operands],
  )[0];
}

/** Stan's limit on refinements is only checked, since a failure would cut mass from the posterior. */
function formsOf(name: string, givesDistance: boolean): Library {
  return {
    [name]: (f: Callable, a: Real, b: Real, ...args: Value[]) =>
      integrate(f, [a, b], [RELATIVE_TOLERANCE, 0], args, givesDistance),
    [`${name}_tol`](f: Callable, a: Real, b: Real, ...rest: Value[]) {
      nonNegative("the limit on refinements", rest[2] as Real);
      return integrate(f, [a, b], rest.slice(0, 2) as Pair, rest.slice(3), givesDistance);
    },
  };
}

export const INTEGRALS: Library = {
  integrate_1d: (f: Callable, a: Real, b: Real, ...rest: Value[]) =>
    integrate(f, [a, b], [(rest[3] as Real) ?? RELATIVE_TOLERANCE, 0], rest.slice(0, 3)),
  ...formsOf("integrate_1d_double_exponential", true),
  ...formsOf("integrate_1d_gauss_kronrod", false),
};
