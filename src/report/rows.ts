// A result as rows of text, with the digits that its errors justify.

import type { PilotProgress } from "../plan/options.js";
import type { Result } from "../result/result.js";
import { hasMean, isConstant, spreadOf } from "./values.js";
import { withCommas } from "../base/numerals.js";

/** Stands for a mean or a variance that does not exist. */
export const ABSENT = "–";

/** Rounds to the place of the error's second digit. */
export function formatWithError(value: number, error: number): string {
  if (!Number.isFinite(value)) return ABSENT;
  if (!(error > 0 && error < Infinity)) return String(Number(value.toPrecision(10)));
  const place = Math.floor(Math.log10(Number(error.toPrecision(2)))) - 1;
  const size = Math.floor(Math.log10(Math.abs(value) || error));
  if (size < -7 || size > 14) return value.toExponential(Math.min(16, Math.max(0, size - place)));
  const text = (place > 0 ? Math.round(value / 10 ** place) * 10 ** place : value).toFixed(
    Math.min(20, Math.max(0, -place)),
  );
  return Number(text) === 0 ? text.replace("-", "") : text;
}

/** A mean and its standard error. Without the second, the first says nothing. */
export function formatMean(mean: number, error: number): string[] {
  return [mean, error].map((value) =>
    Number.isFinite(error) ? formatWithError(value, error) : ABSENT,
  );
}

/** Two digits, which is as well as a count of effective samples is known. */
function formatSamples(count: number): string {
  if (!(count > 0 && count < Infinity)) return ABSENT;
  return count < 1e9 ? Number(count.toPrecision(2)).toFixed(0) : count.toExponential(1);
}

function cellsOf(result: Result, j: number): string[] {
  const { mean, standardError, sd, sdError, lower, upper, marginals } = result;
  if (isConstant(result, j)) {
    const value = formatWithError(mean[j], 0);
    return [value, "0", "0", value, value, ABSENT];
  }
  const error = standardError[j];
  // A quantile is known about as well as the sd. Each is shown to the first digit of that error.
  const hasSd = Number.isFinite(sd[j]) && Number.isFinite(sdError[j]);
  const rough = hasSd ? 10 * Math.max(sdError[j], sd[j] / 100) : spreadOf(result, j);
  // Heavy tails blur the sd, but not the quantiles.
  const finer = Math.min(rough, spreadOf(result, j) || Infinity);
  const ends = marginals
    ? [0, -1].map((end) => formatWithError(marginals[j].quantiles.at(end)!.value, finer))
    : [lower[j], upper[j]].map((end) => formatWithError(end, error));
  const samples = formatSamples((sd[j] / error) ** 2);
  return [...formatMean(mean[j], error), formatWithError(sd[j], rough), ...ends, samples];
}

/** The header, and then a row for each of the first `most` values. */
export function resultRows(result: Result, most: number): string[][] {
  const interval = result.marginals ? ["2.5%", "97.5%"] : ["mean from", "mean to"];
  const rows = result.names.slice(0, most).map((name, j) => [name, ...cellsOf(result, j)]);
  return [["", "mean", "std. error", "sd", ...interval, "eff. samples"], ...rows];
}

export function legend(result: Result): string {
  const interval = result.marginals
    ? "sd, 2.5% and 97.5% describe the posterior"
    : "sd is the spread under the density; from and to bound the mean with 95% confidence";
  const isWhole = result.sd.every((sd, j) => Number.isFinite(sd) && hasMean(result, j));
  const absent = isWhole ? "" : ` A ${ABSENT} marks what the tails are too heavy to give.`;
  return `std. error is the Monte Carlo error of the mean; ${interval}.${absent}`;
}

export function pilotStatus({ stage, gradients }: PilotProgress): string {
  return `tuning (${stage}), ${withCommas(gradients)} gradients`;
}

export function runSummary({ replicates, seed, cost, plan, stoppedBy }: Result): string {
  const stop = {
    replicates: "",
    tolerance: " (tolerance met)",
    effectiveSamples: " (effective samples reached)",
    timeLimit: " (time limit)",
    abort: " (stopped early)",
  };
  return (
    `${withCommas(replicates)} replicates${stop[stoppedBy]}, method ${plan.leapfrog ? "mala with Hamiltonian trajectories" : plan.method}, seed ${seed}, ` +
    `${withCommas(cost.gradients)} gradients in ${cost.seconds.toFixed(2)} s, after a pilot of ` +
    `${cost.pilotSeconds.toFixed(2)} s.`
  );
}
