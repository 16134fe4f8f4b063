// Leave-one-out cross-validation from draws of each observation's log likelihood.

import { describe, invalid, mustBe, suggest } from "../base/check.js";
import { LangevinError, type Warning } from "../base/errors.js";
import { finishSync, type Work } from "../base/work.js";
import { freshKernels } from "../wasm/kernels.js";
import { Analyser } from "./analyser.js";
import { placesOf, variablesOf } from "./names.js";

export interface Loo {
  /** The expected log predictive density of new data like these. Higher is better. */
  elpd: number;
  /** Of `elpd`, from its spread over the observations. */
  standardError: number;
  effectiveParameters: number;
  /** Each observation's share of `elpd`, in the order of the fit's names. */
  pointwise: number[];
  /** Each observation's k̂. Above 0.7, or less with few draws, its share cannot be trusted. */
  paretoK: number[];
  warnings: Warning[];
}

const MOST_NAMED = 5;

/** The k̂ up to which this many draws give a reliable estimate. */
export function paretoLimit(draws: number): number {
  return Math.max(0, Math.min(1 - 1 / Math.log10(draws), 0.7));
}

/** Where the variable's values are among the names. */
export function logLikelihoodPlaces(names: string[], variable: string): number[] {
  if (typeof variable !== "string") mustBe("variable", "a name", variable);
  const places = placesOf(names, variable);
  if (places.length > 0) return places;
  invalid(
    `Leave-one-out needs each observation's log likelihood, and no variable is named ` +
      `${describe(variable)}. Compute it in generated quantities, and keep it among the variables. ` +
      suggest(variable, variablesOf(names)),
  );
}

function paretoWarnings(names: string[], paretoK: number[], draws: number): Warning[] {
  const limit = paretoLimit(draws);
  const high = [...paretoK.keys()].filter((i) => paretoK[i] > limit);
  if (high.length === 0) return [];
  high.sort((a, b) => paretoK[b] - paretoK[a] || a - b);
  const worst = high.slice(0, MOST_NAMED).map((i) => {
    return `${names[i]} (${paretoK[i] < Infinity ? paretoK[i].toFixed(2) : "no tail to fit"})`;
  });
  const message =
    `Pareto k is above ${Number(limit.toFixed(2))} for ${high.length} of ${names.length} ` +
    `observations, so their leave-one-out densities cannot be trusted: ${worst.join(", ")}` +
    `${high.length > MOST_NAMED ? ", …" : "."} ` +
    (paretoK[high.at(-1)!] <= 0.7 ? "Take more draws. " : "") +
    "Check those observations, fit again without each, or use a model with heavier tails.";
  return [{ code: "pareto-k", message }];
}

/** `values` gives the draws for each of the names. */
export function* leaveOneOut(
  names: string[],
  values: Iterable<Float64Array>,
  chains: number,
): Work<Loo> {
  const pointwise: number[] = [];
  const paretoK: number[] = [];
  let [effectiveParameters, size] = [0, 0];
  let analyser: Analyser | undefined;
  for (const draws of values) {
    size = draws.length;
    analyser ??= new Analyser(freshKernels(), chains, size);
    const pointer = analyser.load(draws).leaveOut();
    if (!pointer) {
      const count = draws.filter((each) => !Number.isFinite(each)).length;
      throw new LangevinError(
        "non-finite",
        `${names[pointwise.length]} is NaN or infinite in ${count} of ${size} draws. ` +
          "Leave-one-out needs a finite log likelihood for every observation in every draw.",
      );
    }
    const [leftOut, keptIn, shape] = analyser.view(pointer, 3);
    pointwise.push(leftOut);
    paretoK.push(shape);
    effectiveParameters += keptIn - leftOut;
    yield;
  }
  const rows = pointwise.length;
  const elpd = pointwise.reduce((sum, each) => sum + each, 0);
  const gaps = pointwise.map((each) => each - elpd / rows);
  const squares = gaps.reduce((sum, gap) => sum + gap * gap, 0);
  const standardError = Math.sqrt((rows * squares) / (rows - 1));
  const warnings = paretoWarnings(names, paretoK, size);
  return { elpd, standardError, effectiveParameters, pointwise, paretoK, warnings };
}

/**
 * How well a model predicts each observation from the others, by Pareto-smoothed importance
 * sampling. `variable` holds each observation's log likelihood.
 */
export function loo(
  fit: { names: string[]; values: Float64Array[]; chains: number },
  variable = "log_lik",
): Loo {
  if (!Array.isArray(fit?.values)) mustBe("fit", "what sample returns", fit);
  const places = logLikelihoodPlaces(fit.names, variable);
  const names = places.map((i) => fit.names[i]);
  const values = places.map((i) => fit.values[i]);
  return finishSync(leaveOneOut(names, values, fit.chains));
}
