// What a table of draws shows for each value. The figures are those of R's posterior package, with
// NaN where it has NA: a constant has no R-hat, and a value that is ever NaN has no figure at all.

import type { Work } from "../base/work.js";
import { freshKernels } from "../wasm/kernels.js";
import { Analyser } from "./analyser.js";

/** A list each, with an entry for each value. */
export interface Summaries {
  mean: number[];
  sd: number[];
  /** The Monte Carlo error of the mean. */
  standardError: number[];
  /** Rank-normalised split R-hat. */
  rhat: number[];
  bulkEss: number[];
  tailEss: number[];
  /** Each value's 5%, 50% and 95% quantiles. */
  quantiles: number[][];
  /** Their Monte Carlo errors. */
  quantileErrors: number[][];
}

/** In the order that the WASM gives them. */
const FIGURES = ["mean", "sd", "standardError", "rhat", "bulkEss", "tailEss"] as const;

export const PROBABILITIES = [0.05, 0.5, 0.95];

/** From a row of `Analyser.summarize` for each value. */
export function summariesOf(rows: number[][]): Summaries {
  const count = ((rows[0]?.length ?? 0) - FIGURES.length) / 2;
  return {
    ...Object.fromEntries(FIGURES.map((key, i) => [key, rows.map((row) => row[i])])),
    quantiles: rows.map((row) => row.slice(FIGURES.length, FIGURES.length + count)),
    quantileErrors: rows.map((row) => row.slice(FIGURES.length + count)),
  } as Summaries;
}

/** Each value's draws lie chain after chain, and all values have as many. */
export function* summarizeDraws(
  values: Iterable<Float64Array>,
  chains: number,
  probabilities = PROBABILITIES,
): Work<Summaries> {
  const rows: number[][] = [];
  let analyser: Analyser | undefined;
  for (const draws of values) {
    analyser ??= new Analyser(freshKernels(), chains, draws.length);
    rows.push(analyser.summarize(draws, probabilities));
    yield;
  }
  return summariesOf(rows);
}
