// What a table or a plot must know of a value: it may be a constant, or lack a mean or a variance.
// What is infinite in a result is null once the result has been through JSON.

import type { Result } from "../result/result.js";

/** The noise in a value such as the diagonal of a correlation matrix, relative to the value. */
export const ROUNDING = 16 * Number.EPSILON;
/** The distance between a normal distribution's quartiles, in sds. */
const QUARTILE_SPAN = 1.349;

export function hasMean({ standardError }: Result, j: number): boolean {
  return Number.isFinite(standardError[j]);
}

export function isConstant({ mean, standardError, sd }: Result, j: number): boolean {
  const noise = ROUNDING * Math.abs(mean[j]);
  return [sd[j], standardError[j]].every((each) => Number.isFinite(each) && each <= noise);
}

/** A width that exists however heavy the tails are, if there are quantiles. Else the sd, or 0. */
export function spreadOf({ sd, marginals }: Result, j: number): number {
  const at = (chance: number) =>
    marginals?.[j].quantiles.find(({ probability }) => probability === chance)?.value ?? NaN;
  return (at(0.75) - at(0.25)) / QUARTILE_SPAN || (Number.isFinite(sd[j]) ? sd[j] : 0);
}
