// The pilot's question for a program with solvers: are its tolerances tight enough for this run?

import type { Warning } from "../../base/errors.js";
import type { Work } from "../../base/work.js";
import { clamp, largest, type Vector } from "../../math/vector.js";
import type { Plan } from "../../plan/plan.js";
import type { SolverSettings } from "../../plan/solver.js";
import { observedNames } from "../../run/job.js";
import type { Probe } from "../probe/probe.js";
import { plain } from "../probe/transform.js";
import { measureError, tightened, type SolverError } from "./error.js";
import { failureWarnings } from "./failures.js";

/** The draws at which the solves are repeated. */
export const SOLVED_DRAWS = 128;
/** An error of this share of a standard error widens it by 3%. */
const ALLOWED_SHARE = 0.25;
/** In standard deviations. Such an error is only added to the error bar. */
const NEGLIGIBLE = 1e-7;
const ROUNDS = 4;
/** The most powers of ten by which one round tightens, and all of them. */
const LARGEST_STEP = 4;
const MOST_DIGITS = 8;

export interface Settled {
  solver: SolverSettings;
  warnings: Warning[];
}

const UNMEASURED: Warning = {
  code: "solver-error",
  message:
    "The solver's error could not be measured, and is not in the error bars: at most of the " +
    "pilot's draws the model failed, with the run's tolerances or with tighter ones. Compare a " +
    "run with other tolerances in the program.",
};

function describe(name: string, share: number, tightening: number): Warning {
  const message =
    `At the program's tolerances, the solver's error could move the mean of ${name} by ` +
    `${share.toPrecision(2)} standard deviations. So this run multiplies the tolerances by ` +
    `${tightening.toExponential()}, and the error that remains is part of each standard error.`;
  return { code: "solver-error", message };
}

/**
 * Tightens the tolerances until their error is small beside each standard error that `expected`
 * foresees, at a tightening. The draws are in the plan's z.
 */
export function* settleSolvers(
  probe: Probe,
  plan: Plan,
  draws: Vector[],
  expected: (tightening: number, measured: SolverError) => Work<ArrayLike<number>>,
): Work<Settled> {
  let solver: SolverSettings = { tightening: 1, errors: [] };
  let worst = { name: "", share: 0 };
  let remaining: number | undefined;
  for (let round = 0, digits = 0; round < ROUNDS; round++) {
    const tightening = Number(`1e-${digits}`);
    const measured = yield* measureError(probe, plan, draws, tightening);
    if (!measured) break;
    const { errors, sd } = measured;
    solver = { tightening, errors: plain(errors).map((error) => (error < Infinity ? error : 0)) };
    const shares = errors.map((error, j) => (sd[j] > 0 ? error / sd[j] || 0 : 0));
    const share = (remaining = largest(shares));
    if (round === 0) worst = { name: observedNames(probe)[shares.indexOf(share)], share };
    if (share <= NEGLIGIBLE || digits === MOST_DIGITS || round === ROUNDS - 1) break;
    const bars = yield* expected(tightening, measured);
    const excess = largest(
      errors.map((error, j) => (shares[j] > NEGLIGIBLE ? error / (ALLOWED_SHARE * bars[j]) : 0)),
    );
    if (!(excess > 1)) break;
    digits = Math.min(MOST_DIGITS, digits + clamp(Math.ceil(Math.log10(excess)), 1, LARGEST_STEP));
  }
  probe.decide("factor on the solvers' tolerances", String(solver.tightening), {
    "largest error of a mean, in standard deviations": worst.share,
    "at that factor": remaining,
  });
  probe.load(tightened(plan, solver.tightening));
  const warnings = yield* failureWarnings(probe, draws);
  if (solver.errors.length === 0) warnings.push(UNMEASURED);
  if (solver.tightening < 1) warnings.push(describe(worst.name, worst.share, solver.tightening));
  return { solver, warnings };
}
