// A result as rows of text, with the digits that its errors justify.

import type { Result } from "../result/result.js";

/** Rounds to the place of the error's second digit. */
export function formatWithError(value: number, error: number): string {
  if (!(error > 0 && error < Infinity)) return String(Number(value.toPrecision(10)));
  const place = Math.floor(Math.log10(Number(error.toPrecision(2)))) - 1;
  const size = Math.floor(Math.log10(Math.abs(value) || error));
  if (size < -7 || size > 14) return value.toExponential(Math.min(16, Math.max(0, size - place)));
  const text = (place > 0 ? Math.round(value / 10 ** place) * 10 ** place : value).toFixed(
    Math.min(20, Math.max(0, -place)),
  );
  return Number(text) === 0 ? text.replace("-", "") : text;
}

/** The header, and then a row for each of the first `most` values. */
export function resultRows(result: Result, most: number): string[][] {
  const { names, mean, standardError, sd, sdError, lower, upper, marginals } = result;
  const interval = marginals ? ["2.5%", "97.5%"] : ["mean from", "mean to"];
  const rows = names.slice(0, most).map((name, j) => {
    const error = standardError[j];
    // A quantile is known about as well as the sd. Each is shown to the first digit of that error.
    const rough = 10 * Math.max(sdError[j], sd[j] / 100);
    const ends = marginals
      ? [0, -1].map((end) => formatWithError(marginals[j].quantiles.at(end)!.value, rough))
      : [lower[j], upper[j]].map((end) => formatWithError(end, error));
    const figures = [mean[j], error].map((value) => formatWithError(value, error));
    return [name, ...figures, formatWithError(sd[j], rough), ...ends];
  });
  return [["", "mean", "std. error", "sd", ...interval], ...rows];
}

export function legend({ marginals }: Result): string {
  const interval = marginals
    ? "sd, 2.5% and 97.5% describe the posterior"
    : "sd is the spread under the density; from and to bound the mean with 95% confidence";
  return `std. error is the Monte Carlo error of the mean; ${interval}.`;
}

export function runSummary({ replicates, seed, cost, plan, stoppedBy }: Result): string {
  const count = (value: number) => value.toLocaleString("en-US");
  const stop = {
    replicates: "",
    tolerance: " (tolerance met)",
    effectiveSamples: " (effective samples reached)",
    timeLimit: " (time limit)",
    abort: " (stopped early)",
  };
  return (
    `${count(replicates)} replicates${stop[stoppedBy]}, method ${plan.method}, seed ${seed}, ` +
    `${count(cost.gradients)} gradients in ${cost.seconds.toFixed(2)} s, after a pilot of ` +
    `${cost.pilotSeconds.toFixed(2)} s.`
  );
}
