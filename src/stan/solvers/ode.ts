// An initial value problem as a routine. assembly/solvers/ode solves it.

import { Method } from "../../../assembly/solvers/methods.js";
import { LIMITS } from "../../base/limits.js";
import { clamp } from "../../math/vector.js";
import { dot, isKnown, type Real } from "../graph/real.js";
import type { Routine } from "../graph/routines.js";
import { times } from "../values.js";
import { callSolver } from "./call.js";
import type { Traced, UserFunction } from "./user-function.js";

export interface Controls {
  relative: Real;
  absolute: Real;
  /** Between two output times. */
  mostSteps: Real;
}

export interface Problem extends Controls {
  method: Method;
  start: Real;
  initial: Real[];
  outputTimes: Real[];
}

/** Which of a problem's parts depend on parameters. */
interface Varying {
  start: boolean;
  initial: boolean[];
  outputTimes: boolean;
}

const CAUSES = [
  "the initial state and the times must be finite",
  "the solver must not pass its limit of steps",
  "the solution must not blow up",
];

/** The evaluations of the function in a typical solve, and the work of each on one entry of the state. */
const EVALUATIONS = 300;
const ENTRY_WORK = 6;

/** The operands before the initial time. */
const CONTROLS = 3;

function routineOf(method: Method, f: UserFunction, timeCount: number, varying?: Varying): Routine {
  const { size } = f;
  const firstTime = CONTROLS + 1 + size;
  // Each slope is by one operand. Its place in a row of the state is 1 more than its number.
  const owners: number[] = [];
  const placeFor = (operand: number, varies?: boolean) => (varies ? owners.push(operand) : 0);
  const startPlace = placeFor(CONTROLS, varying?.start);
  const initialPlaces = times(size, (i) => placeFor(CONTROLS + 1 + i, varying?.initial[i]));
  const read = new Set(varying && f.jacobian.map(({ input }) => input));
  const inputPlaces = times(f.inputCount, (input) =>
    placeFor(CONTROLS + timeCount + input, input > size && read.has(input)),
  );
  const width = owners.length + Number(varying?.outputTimes ?? false);
  const valueCount = timeCount * size;
  const stateWork = ENTRY_WORK * size * (1 + width);
  const affordable = Math.ceil(LIMITS.loopWork / (f.operations + stateWork));
  const mostSteps = clamp(affordable, LIMITS.solverSteps / 100, LIMITS.solverSteps);
  return {
    method,
    causes: [...CAUSES, ...f.causes],
    valueCount,
    slopeCount: valueCount * width,
    work: EVALUATIONS * (f.work + stateWork),
    // A switch at a known time moves with no parameter.
    mayJump: f.mayJump(1),
    hasSwitch: f.hasSwitch(size),
    fields(hasSlopes) {
      const lastInput = hasSlopes ? Infinity : size;
      const ifSlopes = (value: number) => (hasSlopes ? value : 0);
      return [
        [timeCount, mostSteps, ifSlopes(startPlace), ifSlopes(width - owners.length)],
        initialPlaces.map(ifSlopes),
        [ifSlopes(owners.length)],
        inputPlaces,
        ...f.fields(f.jacobian.filter(({ input }) => input > 0 && input <= lastInput)),
      ];
    },
    pullBack(adjoints, slopes, _, operands) {
      const used = times(valueCount, (i) => i).filter((i) => adjoints[i] !== 0);
      const through = (values: number[], slope: number) =>
        dot(
          values.map((i) => adjoints[i]),
          values.map((i) => slopes[i * width + slope]),
        );
      const shares = operands.map((): Real => 0);
      owners.forEach((operand, slope) => (shares[operand] = through(used, slope)));
      for (let k = 0; width > owners.length && k < timeCount; k++) {
        const own = times(size, (i) => k * size + i).filter((i) => adjoints[i] !== 0);
        shares[firstTime + k] = through(own, width - 1);
      }
      return shares;
    },
  };
}

/** The states at the output times, one after another. The function's variables are t and then y. */
export function solveOde(problem: Problem, { f, operands }: Traced): Real[] {
  const { method, relative, absolute, mostSteps, start, initial, outputTimes } = problem;
  const varying: Varying = {
    start: !isKnown(start),
    initial: initial.map((x) => !isKnown(x)),
    outputTimes: !outputTimes.every(isKnown),
  };
  return callSolver(
    `${method};${outputTimes.length};${JSON.stringify(varying)};${f.signature}`,
    (hasSlopes) => routineOf(method, f, outputTimes.length, hasSlopes ? varying : undefined),
    [relative, absolute, mostSteps, start, ...initial, ...outputTimes, ...operands],
  );
}
