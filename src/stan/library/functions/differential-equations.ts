// Stan's solvers of ordinary differential equations. Two methods serve them all.

import { Method } from "../../../../assembly/solvers/methods.js";
import { withinLimit } from "../../../base/check.js";
import { LIMITS } from "../../../base/limits.js";
import {
  effects,
  knownReal,
  mismatch,
  Rejection,
  requireSize,
  requireThat,
} from "../../effects.js";
import { isKnown, type Real } from "../../graph/real.js";
import { isAtMost, isLess } from "../../graph/written.js";
import type { Callable } from "../../run/expressions.js";
import { solveOde, type Controls } from "../../solvers/ode.js";
import { traceFunction } from "../../solvers/user-function.js";
import { scalars, Tensor, times, vector, type Library, type Value } from "../../values.js";
import { finite, positive } from "../checks.js";

/** A solver's method, and Stan's defaults for it. */
interface Flavour extends Controls {
  method: Method;
}

const LOOSE = { relative: 1e-6, absolute: 1e-6, mostSteps: 1e6 };
const TIGHT = { relative: 1e-10, absolute: 1e-10, mostSteps: 1e8 };
const RK45: Flavour = { method: Method.rungeKutta, ...LOOSE };
const ADAMS: Flavour = { method: Method.rungeKutta, ...TIGHT };
const BDF: Flavour = { method: Method.backwardDifferences, ...TIGHT };

/** The arguments that every form starts with. */
type Call = [f: Callable, initial: Value, start: Real, outputTimes: Real[]];

function checkArguments(flavour: Flavour, initial: Real[], start: Real, outputTimes: Real[]): void {
  const controls = {
    "the relative tolerance": flavour.relative,
    "the absolute tolerance": flavour.absolute,
    "the limit of steps": flavour.mostSteps,
  };
  for (const [name, x] of Object.entries(controls)) {
    finite(name, x);
    positive(name, x);
  }
  for (const x of initial.filter(isKnown)) finite("the initial state", x);
  for (const x of [start, ...outputTimes].filter(isKnown)) finite("a time", x);
  outputTimes.forEach((time, i) => {
    const before = outputTimes[i - 1] ?? start;
    const truth = (i === 0 ? isLess : isAtMost)(before, time);
    const what = i === 0 ? "after the initial time" : "no earlier than the one before it";
    if (!isKnown(truth)) requireThat(truth, i === 0 ? "the first time" : "each time", what);
    else requireThat(truth, `time ${i + 1}`, isKnown(before) ? `${what}, ${before}` : what, time);
  });
}

function solve(flavour: Flavour, [f, state, start, outputTimes]: Call, args: Value[]): Value {
  const initial = scalars(state);
  const size = initial.length;
  if (size === 0) mismatch("the initial state is empty");
  if (outputTimes.length === 0) mismatch("the list of times is empty");
  if (flavour.method === Method.backwardDifferences)
    withinLimit(`The number of equations of ${effects.subject}`, size, LIMITS.stiffEquations);
  try {
    checkArguments(flavour, initial, start, outputTimes);
  } catch (error) {
    // In generated quantities too, where a rejection would only fail every draw.
    if (!(error instanceof Rejection) || effects.path !== 1) throw error;
    effects.subject = "";
    mismatch(error.message);
  }
  const shaped = (entries: Real[]) => (state instanceof Tensor ? vector(entries) : entries);
  const traced = traceFunction(1 + size, args, ([time, ...y], inner) =>
    scalars(f(time, shaped(y), ...inner)),
  );
  requireSize("the size of the function's result", traced.f.size, "that of the state", size);
  const values = solveOde({ ...flavour, start, initial, outputTimes }, traced);
  return times(outputTimes.length, (k) => shaped(values.slice(k * size, (k + 1) * size)));
}

function withDefaults(flavour: Flavour) {
  return (...all: Value[]) => solve(flavour, all as unknown as Call, all.slice(4));
}

function controlled({ method }: Flavour, [relative, absolute, mostSteps]: Value[]): Flavour {
  return { method, relative, absolute, mostSteps } as Flavour;
}

function withControls(flavour: Flavour) {
  return (...all: Value[]) =>
    solve(controlled(flavour, all.slice(4)), all as unknown as Call, all.slice(7));
}

/** The function takes θ, real data and integer data, and the controls may follow those. */
function older(flavour: Flavour) {
  return (...all: Value[]) =>
    solve(
      all.length > 7 ? controlled(flavour, all.slice(7)) : flavour,
      all as unknown as Call,
      all.slice(4, 7),
    );
}

/** The slopes come from the forward solve, which so takes the tightest of the tolerances. */
function adjoint(...all: Value[]): Value {
  const [forward, forwardEach, backward, backwardEach, quadrature, quadratureAll] = all.slice(4);
  const size = scalars(all[1]).length;
  for (const each of [forwardEach, backwardEach])
    requireSize(
      "the number of absolute tolerances",
      scalars(each).length,
      "that of the states",
      size,
    );
  const least = (...values: Value[]) =>
    scalars(values).reduce((a: number, x) => Math.min(a, knownReal(x, "a tolerance")), Infinity);
  const [mostSteps, , , forwardSolver] = all.slice(10) as Real[];
  const choice = knownReal(forwardSolver, "the forward solver");
  if (choice !== 1 && choice !== 2)
    mismatch(`the forward solver is ${choice}, but must be 1 for Adams or 2 for BDF`);
  const controls = [
    least(forward, backward, quadrature),
    least(forwardEach, backwardEach, quadratureAll),
    mostSteps,
  ];
  return solve(
    controlled(choice === 1 ? ADAMS : BDF, controls),
    all as unknown as Call,
    all.slice(15),
  );
}

export const DIFFERENTIAL_EQUATIONS: Library = {
  ode_rk45: withDefaults(RK45),
  ode_ckrk: withDefaults(RK45),
  ode_adams: withDefaults(ADAMS),
  ode_bdf: withDefaults(BDF),
  ode_rk45_tol: withControls(RK45),
  ode_ckrk_tol: withControls(RK45),
  ode_adams_tol: withControls(ADAMS),
  ode_bdf_tol: withControls(BDF),
  ode_adjoint_tol_ctl: adjoint,
  integrate_ode: older(RK45),
  integrate_ode_rk45: older(RK45),
  integrate_ode_adams: older(ADAMS),
  integrate_ode_bdf: older(BDF),
};
