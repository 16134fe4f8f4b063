// What a table of draws shows for each value. The figures are those of R's posterior package, with
// NaN where it has NA: a constant has no R-hat, and a value that is ever NaN has no figure at all.

import type { Work } from "../base/work.js";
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

/** Each value's draws lie chain after chain, and all values have as many. */
export function* summarizeDraws(
  values: Iterable<Float64Array>,
  chains: number,
  probabilities = PROBABILITIES,
): Work<Summaries> {
  const lists = [...FIGURES, "quantiles", "quantileErrors"].map((key) => [key, []]);
  const summaries = Object.fromEntries(lists) as Summaries;
  let analyser: Analyser | undefined;
  for (const draws of values) {
    analyser ??= new Analyser(chains, draws.length);
    const wasm = analyser.load(draws);
    const figures = analyser.view(wasm.summarizeDraws(), FIGURES.length);
    FIGURES.forEach((key, i) => summaries[key].push(figures[i]));
    summaries.quantiles.push(probabilities.map((each) => wasm.drawQuantile(each)));
    summaries.quantileErrors.push(probabilities.map((each) => wasm.drawQuantileError(each)));
    yield;
  }
  return summaries;
}
