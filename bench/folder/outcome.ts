// What is kept of a run, by any sampler, and how two runs are compared.

import { PROBABILITIES, type Summaries } from "../../src/diagnostics/summary.js";
import type { Fit, Result } from "../../src/index.js";
import { normalQuantile } from "../../src/math/normal.js";
import { MEAN_TOLERANCE } from "../../test/support/stan-folder.js";

/** Means by their values' names, and any quantiles, each with its Monte Carlo error. */
export type Figures = Record<string, { mean: number; error?: number }>;

export interface Answer {
  figures: Figures;
  warnings: string[];
  /** With the pilot or the warm-up, and those of that alone. */
  gradients: number;
  pilotGradients: number;
  /** This, and the figures of draws, are the worst over the parameters. It is that of a mean. */
  effectiveSamples: number;
  draws?: { rhat: number; bulkEss: number; tailEss: number; divergences: number };
  bound?: number | null;
}

export interface Failure {
  failure: string;
  message: string;
}

export type Outcome = Answer | Failure;

export const isAnswer = <T extends object>(outcome?: T): outcome is Exclude<T, Failure> =>
  outcome !== undefined && !("failure" in outcome);

type Summarized = Pick<Fit, "names" | "mean" | "standardError"> & Partial<Summaries>;

export function figuresOf(run: Summarized): Figures {
  const figures: Figures = {};
  run.names.forEach((name, i) => {
    figures[name] = { mean: run.mean[i], error: run.standardError[i] };
    run.quantiles?.[i].forEach((mean, k) => {
      figures[`${name} at ${PROBABILITIES[k]}`] = { mean, error: run.quantileErrors![i][k] };
    });
  });
  return figures;
}

/** Gives the worst of a list over the parameters, without those that are constant. */
function worstOver(parameters: string[], { names, sd }: Pick<Fit, "names" | "sd">) {
  const declared = new Set(parameters);
  const varies = (i: number) => declared.has(names[i].split(/[[.]/)[0]) && sd[i] > 1e-12;
  return (list: number[], worse = Math.min): number => {
    const known = list.filter((value, i) => varies(i) && Number.isFinite(value));
    return known.length > 0 ? known.reduce((a, b) => worse(a, b)) : NaN;
  };
}

export function answerOfDraws(
  run: Summaries & Pick<Fit, "names" | "divergences">,
  parameters: string[],
): Pick<Answer, "figures" | "effectiveSamples" | "draws"> {
  const worst = worstOver(parameters, run);
  return {
    figures: figuresOf(run),
    effectiveSamples: worst(run.sd.map((sd, i) => (sd / run.standardError[i]) ** 2)),
    draws: {
      rhat: worst(run.rhat, Math.max),
      bulkEss: worst(run.bulkEss),
      tailEss: worst(run.tailEss),
      divergences: run.divergences,
    },
  };
}

export function answerOf(run: Omit<Fit, "values"> | Result, parameters: string[]): Answer {
  const { gradients, pilotGradients } = run.cost;
  const warnings = [...new Set(run.warnings.map(({ code }) => code))];
  const shared = { warnings, gradients: gradients + pilotGradients, pilotGradients };
  if ("rhat" in run)
    return { ...shared, ...answerOfDraws(run, parameters), bound: run.totalVariation };
  const effectiveSamples = worstOver(parameters, run)(run.effectiveSamples);
  return { ...shared, figures: figuresOf(run), effectiveSamples };
}

export interface Gap {
  name: string;
  /** In combined standard errors. */
  size: number;
  agrees: boolean;
}

/** A constant has no error but that of its rounding, to the six digits that some files keep. */
const ROUNDING = 1e-6;
/** The chance that right answers are said to disagree. */
const FALSE_ALARM = 1e-3;

/** The largest gap over the figures that both have. One with no finite error claims nothing. */
export function largestGap(ours: Figures = {}, theirs: Figures = {}): Gap | undefined {
  const gaps = Object.entries(ours).flatMap(([name, { mean, error = 0 }]) => {
    if (!Object.hasOwn(theirs, name)) return [];
    const { mean: other, error: otherError = 0 } = theirs[name];
    if (![error, otherError].every(Number.isFinite) || mean === other) return [];
    const spread = Math.hypot(error, otherError, ROUNDING * Math.abs(other), ROUNDING ** 2);
    const size = Math.abs(mean - other) / spread;
    return { name, size: Number.isNaN(size) ? Infinity : size };
  });
  if (gaps.length === 0) return undefined;
  const largest = gaps.reduce((a, b) => (b.size > a.size ? b : a));
  const limit = Math.max(MEAN_TOLERANCE, -normalQuantile(FALSE_ALARM / 2 / gaps.length));
  return { ...largest, agrees: largest.size <= limit };
}

export function gapText(gap?: Gap): string {
  if (!gap) return "";
  return gap.size.toFixed(1) + (gap.agrees ? "" : ` DISAGREES on ${gap.name}`);
}
