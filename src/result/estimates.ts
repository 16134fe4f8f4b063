// Means, standard errors and intervals from a tally.
//
// One quantile of Student's t is all that is needed, and the packages that have it are each larger
// than this whole library's JavaScript.

import { largest } from "../math/vector.js";
import type { Plan } from "../plan/plan.js";
import { tallyLayout, type Tally } from "../wasm/tally.js";

/** The 97.5% points of Student's t for 1 to 9 degrees of freedom. */
const STUDENT = [12.7062, 4.30265, 3.18245, 2.77645, 2.57058, 2.44691, 2.36462, 2.306, 2.26216];

/** From 10 degrees of freedom on, Fisher's expansion in their inverse is good to four decimals. */
export function studentQuantile(freedom: number): number {
  if (freedom <= STUDENT.length) return STUDENT[freedom - 1];
  const inverse = 1 / freedom;
  return 1.959964 + inverse * (2.372272 + inverse * (2.8225 + inverse * (2.5559 + inverse * 1.59)));
}

export interface Estimates {
  mean: number[];
  standardError: number[];
}

/** The outputs `first` to `first + count − 1` of a tally, as they stand. */
export function outputRange(tally: Tally, plan: Plan, first: number, count: number): Estimates {
  const layout = tallyLayout(plan);
  const section = (start: number) => tally.subarray(start + first, start + first + count);
  const replicates = tally[0];
  return {
    mean: Array.from(section(layout.mean)),
    standardError: Array.from(section(layout.squares), (squares) =>
      Math.sqrt(squares / (replicates - 1) / replicates),
    ),
  };
}

export interface Assessment extends Estimates {
  sd: number[];
  sdError: number[];
  effectiveSamples: number[];
}

/** `Math.hypot` need not give the same bits in every engine. */
export function inQuadrature(a: number, b: number): number {
  return b === 0 ? a : Math.sqrt(a * a + b * b);
}

/** A value whose sd is within this many roundings of its mean is a constant. */
const ROUNDINGS = 16;

/** From the unbiased mean and mean square of φ about the plan's centre, which is near the mean. */
function standardDeviations(
  tally: Tally,
  plan: Plan,
  mean: number[],
): Pick<Assessment, "sd" | "sdError"> {
  const squares = outputRange(tally, plan, mean.length, mean.length);
  const variances = squares.mean.map((square, j) => {
    const offset = mean[j] - (plan.observableCentres[j] ?? 0);
    return Math.max(0, square - offset * offset);
  });
  const sd = variances.map(Math.sqrt);
  return { sd, sdError: variances.map((v, j) => Math.sqrt(v + squares.standardError[j]) - sd[j]) };
}

export function isConstant(
  { mean, sd, sdError }: Pick<Assessment, "mean" | "sd" | "sdError">,
  j: number,
): boolean {
  return sd[j] + sdError[j] <= ROUNDINGS * Number.EPSILON * Math.abs(mean[j]);
}

/**
 * The estimates of φ. Control variates can remove nearly all of the variance, so a standard error
 * is never let fall below the rounding error of its mean. A solver's error is added in quadrature.
 */
export function assess(tally: Tally, plan: Plan): Assessment {
  const { mean, standardError: errors } = outputRange(tally, plan, 0, tallyLayout(plan).size);
  const standardError = errors.map((error, j) =>
    Math.max(error, 2 * Number.EPSILON * Math.abs(mean[j])),
  );
  const { sd, sdError } = standardDeviations(tally, plan, mean);
  plan.solver?.errors.forEach((error, j) => {
    for (const list of [standardError, sdError]) list[j] = inQuadrature(list[j], error);
  });
  const counts = sd.map((each, j) =>
    isConstant({ mean, sd, sdError }, j) ? -1 : (each / standardError[j]) ** 2,
  );
  const most = Math.max(tally[0], largest(counts));
  const effectiveSamples = counts.map((count) => (count < 0 ? most : count));
  for (const [j, moments] of plan.missingMoments ?? []) {
    sd[j] = sdError[j] = effectiveSamples[j] = Infinity;
    if (moments === 0) standardError[j] = Infinity;
  }
  return { mean, standardError, sd, sdError, effectiveSamples };
}
