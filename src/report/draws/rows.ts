// A fit as rows and sentences, with the digits that its errors justify.

import { paretoLimit, type Loo } from "../../diagnostics/loo.js";
import { variableOf } from "../../diagnostics/names.js";
import type { Fit } from "../../sample/fit.js";
import { ABSENT, formatWithError } from "../rows.js";
import { ROUNDING } from "../values.js";
import { withCommas } from "../../base/numerals.js";

export type SummarizedFit = Omit<Fit, "values">;

const HEADER = [
  "",
  "mean",
  "std. error",
  "sd",
  "5%",
  "50%",
  "95%",
  "R-hat",
  "bulk ESS",
  "tail ESS",
];
/** A variable with more values than this shows only its first few. */
const LONGEST_WHOLE = 100;
const FIRST_FEW = 3;

export function counted(value: number, noun: string): string {
  return `${withCommas(value)} ${noun}${value === 1 ? "" : "s"}`;
}

export function isConstant({ mean, sd }: SummarizedFit, j: number): boolean {
  return sd[j] <= ROUNDING * Math.abs(mean[j]);
}

function format(value: number, error: number): string {
  return Math.abs(value) === Infinity
    ? `${value < 0 ? "-" : ""}inf`
    : formatWithError(value, error);
}

export function fixed(value: number, digits: number): string {
  return Math.abs(value) < 1e6 || !Number.isFinite(value)
    ? format(value, 10 ** (1 - digits))
    : value.toPrecision(2);
}

/** The highest R-hat, and the lowest bulk and tail effective sample sizes. NaN where there is none. */
export function worstOf({ rhat, bulkEss, tailEss }: SummarizedFit, places: number[]): number[] {
  const most = (figures: number[], sign: number) =>
    places.reduce((worst, j) => {
      return Number.isNaN(worst) || sign * figures[j] > sign * worst ? figures[j] : worst;
    }, NaN);
  return [most(rhat, 1), most(bulkEss, -1), most(tailEss, -1)];
}

function diagnosticCells(fit: SummarizedFit, places: number[]): string[] {
  const varying = places.filter((j) => !isConstant(fit, j));
  return worstOf(fit, varying).map((figure, i) => fixed(figure, i === 0 ? 3 : 0));
}

function cellsOf(fit: SummarizedFit, j: number): string[] {
  const [mean, error, sd] = [fit.mean[j], fit.standardError[j], fit.sd[j]];
  if (isConstant(fit, j)) {
    const value = format(mean, 0);
    return [value, ABSENT, "0", value, value, value];
  }
  // Heavy tails blur the sd, but not the quantiles, whose span is about 3.3 sds of a normal.
  const [low, , high] = fit.quantiles[j];
  const rough = Math.min(sd || Infinity, (high - low) / 3.3 || Infinity) / 10;
  const quantiles = fit.quantiles[j].map((value) =>
    fit.isInteger[j] ? format(Number(value.toFixed(2)), 0) : format(value, rough),
  );
  return [format(mean, error || sd), format(error, error), format(sd, sd / 10), ...quantiles];
}

/** Runs of neighbouring values that belong to one variable. */
export function variablePlaces(names: string[]): number[][] {
  const runs: number[][] = [];
  names.forEach((name, j) => {
    if (j > 0 && variableOf(name) === variableOf(names[j - 1])) runs.at(-1)!.push(j);
    else runs.push([j]);
  });
  return runs;
}

/** The header and up to `most` values. One row stands for most of a long variable that was not asked for. */
export function fitRows(
  fit: SummarizedFit,
  most: number,
  asked: string[] = [],
): { rows: string[][]; hidden: number } {
  const rows = [HEADER];
  const rest = (places: number[]) => {
    if (places.length === 0) return;
    const name = `… worst of ${withCommas(places.length)} more`;
    rows.push([name, ...Array<string>(6).fill(""), ...diagnosticCells(fit, places)]);
  };
  const askedVariables = new Set(asked.map(variableOf));
  let shown = 0;
  const beyond: number[][] = [];
  for (const places of variablePlaces(fit.names)) {
    const isAsked = askedVariables.has(variableOf(fit.names[places[0]]));
    const wanted = isAsked || places.length <= LONGEST_WHOLE ? places.length : FIRST_FEW;
    const first = places.slice(0, Math.min(wanted, most - shown));
    shown += first.length;
    for (const j of first) {
      rows.push([fit.names[j], ...cellsOf(fit, j), ...diagnosticCells(fit, [j])]);
    }
    if (first.length === 0) beyond.push(places);
    else rest(places.slice(first.length));
  }
  rest(beyond.flat());
  return { rows, hidden: fit.names.length - shown };
}

export function fitLegend(rows: string[][]): string {
  const absent = rows.some((row) => row.includes(ABSENT))
    ? ` A ${ABSENT} marks a figure that is not defined, as for a constant or a NaN.`
    : "";
  return `std. error is the Monte Carlo error of the mean, and ESS an effective sample size.${absent}`;
}

export function fitSummary({ chains, draws, divergences, seed, cost }: SummarizedFit): string {
  return (
    `${counted(chains, "chain")} of ${counted(draws, "draw")}, ${withCommas(divergences)} divergent, ` +
    `seed ${seed}, ${withCommas(cost.gradients)} gradients in ${cost.seconds.toFixed(2)} s, after a ` +
    `warm-up of ${cost.pilotSeconds.toFixed(2)} s.`
  );
}

/** Two digits, rounded up so that it stays a bound. */
export function formatBound(bound: number): string {
  const unit = 10 ** (Math.floor(Math.log10(bound || 1)) - 1);
  return String(Number((Math.ceil(bound / unit - 1e-9) * unit).toPrecision(2)));
}

export function boundSummary({ totalVariation }: Pick<Fit, "totalVariation">): string {
  if (totalVariation === null) return "There is no bound on the total variation.";
  if (totalVariation === 0)
    return "The draws are independent and exact: their total variation is 0.";
  const bound = formatBound(totalVariation);
  return `Each draw is within ${bound} of the target in total variation, with 95% confidence.`;
}

export function looSummary(loo: Loo, { chains, draws }: SummarizedFit): string[] {
  const { elpd, standardError, effectiveParameters, paretoK } = loo;
  const limit = paretoLimit(chains * draws);
  const high = paretoK.filter((k) => k > limit).length;
  const largest = paretoK.reduce((a, b) => Math.max(a, b));
  return [
    `Leave-one-out: elpd ${fixed(elpd, 1)} ± ${fixed(standardError, 1)}, with ` +
      `${fixed(effectiveParameters, 1)} effective parameters.`,
    `Pareto k is above ${Number(limit.toFixed(2))} for ${high ? withCommas(high) : "none"} of ` +
      `${counted(paretoK.length, "observation")}; the largest is ${fixed(largest, 2)}.`,
  ];
}
