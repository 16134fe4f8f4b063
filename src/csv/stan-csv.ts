// A chain as Stan's CSV file, which rstan, cmdstanr, brms and cmdstanpy read. They match the keys,
// the adaptation block and the timing block to the letter, and take no comment among the rows.

import { integer, mustBe, object } from "../base/check.js";
import { LangevinError } from "../base/errors.js";
import release from "../generated/release.js";
import type { Fit, Run, SamplerValues } from "../sample/fit.js";
import { columnsOf, plainWord, type Column } from "./columns.js";
import { LineWriter } from "./lines.js";

export interface CsvOptions {
  /** The name that readers show for the model. */
  model?: string;
  /** Significant digits, from 1 to 17: 8 by default, as in Stan. Whole numbers keep all of theirs. */
  digits?: number;
}

/** How each of our files begins. */
export const CSV_MARK = "# Written by unbiased-langevin";
export const DEFAULT_DIGITS = 8;
export const MOST_DIGITS = 17;

export const SAMPLER_COLUMNS: Record<string, keyof SamplerValues> = {
  lp__: "logDensity",
  accept_stat__: "acceptance",
  stepsize__: "stepSize",
  treedepth__: "treeDepth",
  n_leapfrog__: "leapfrogSteps",
  divergent__: "divergent",
  energy__: "energy",
};

export const comments = (lines: string[]) => lines.map((line) => `# ${line}\n`).join("");

/** Readers look for `=` and for phrases in any comment, so a user's text may hold neither. */
function percentEncoded(text: string): string {
  const encode = (byte: number) => `%${byte.toString(16).padStart(2, "0").toUpperCase()}`;
  return text.replace(/[^\w[\]().-]/gu, (character) =>
    Array.from(new TextEncoder().encode(character), encode).join(""),
  );
}

export const STAN_VERSION = {
  stan_version_major: 2,
  stan_version_minor: 40,
  stan_version_patch: 0,
};

/** A file's first lines: who wrote it, any notes, and its settings. */
export function preamble(settings: Record<string, string | number>, notes: string[] = []): string {
  const pairs = Object.entries({ ...STAN_VERSION, ...settings });
  return (
    `${CSV_MARK} ${release}, not by CmdStan. The version below is that of the Stan language.\n` +
    comments([...notes, ...pairs.map(([key, value]) => `${key} = ${value}`)])
  );
}

/** The chains run in variables that are already scaled, so their metric is the identity. */
export function adaptationBlock(stepSize: number): string {
  return comments([
    "Adaptation terminated",
    `Step size = ${Number(stepSize.toPrecision(6))}`,
    "Diagonal elements of inverse mass matrix:",
    "1",
  ]);
}

export function timingLines(warmUp: number, sampling: number): string[] {
  return [
    ` Elapsed Time: ${warmUp.toFixed(3)} seconds (Warm-up)`,
    `               ${sampling.toFixed(3)} seconds (Sampling)`,
    `               ${(warmUp + sampling).toFixed(3)} seconds (Total)`,
  ];
}

/** The keys of a file's last two comments. */
export const BOUND_KEY = "Bound on the total variation from the posterior";
export const WARNINGS_KEY = "Warnings";

export function footOf(
  timing: string[],
  { totalVariation, warnings }: Pick<Fit, "totalVariation" | "warnings">,
): string {
  const codes = new Set(warnings.map(({ code }) => code));
  return comments([
    ...timing,
    "",
    `${BOUND_KEY}: ${totalVariation ?? "none"}`,
    `${WARNINGS_KEY}: ${[...codes].join(", ") || "none"}`,
  ]);
}

/** The parts of a run's files. Chains are counted from 0. */
export class StanCsv {
  private readonly columns: Column[];
  private readonly sampler: Float64Array[];
  private readonly writer: LineWriter;
  private readonly model: string;

  constructor(
    private readonly run: Omit<Run, "blocks" | "finish">,
    { model = "model", digits = DEFAULT_DIGITS }: CsvOptions,
  ) {
    this.model = typeof model === "string" ? plainWord(model) : mustBe("model", "a name", model);
    this.columns = columnsOf(run.names);
    this.sampler = Object.values(SAMPLER_COLUMNS).map((key) => run.sampler[key]);
    const order = [
      ...this.sampler.map((_, i) => run.names.length + i),
      ...this.columns.map(({ place }) => place),
    ];
    this.writer = new LineWriter(order, integer("digits", digits, 1, MOST_DIGITS));
  }

  head(chain: number): string {
    const { names, draws, warmUp, maxDepth, seed, sampler } = this.run;
    const stepSize = sampler.stepSize[chain * draws];
    // cmdstanr cannot make a fit of `fixed_param`, nor cmdstanpy of a warm-up of 0.
    const exact =
      warmUp === 0 ? ["The draws are exact. The sampler's settings only serve readers."] : [];
    const settings = {
      model: this.model,
      method: "sample",
      num_samples: draws,
      num_warmup: Math.max(1, warmUp),
      save_warmup: 0,
      thin: 1,
      algorithm: "hmc",
      engine: "nuts",
      max_depth: maxDepth,
      metric: "diag_e",
      id: chain + 1,
      seed,
    };
    const renamed = this.columns.filter(({ isRenamed }) => isRenamed);
    const labels = [...Object.keys(SAMPLER_COLUMNS), ...this.columns.map(({ label }) => label)];
    return (
      preamble(settings, exact) +
      comments(renamed.map(({ label, place }) => `${label} is ${percentEncoded(names[place])}`)) +
      `${labels.join()}\n${adaptationBlock(stepSize)}`
    );
  }

  /** `values` is in the order of the run's names. The bytes are valid until the next line. */
  line(chain: number, draw: number, values: Float64Array): Uint8Array {
    const { row } = this.writer;
    row.set(values);
    this.sampler.forEach((column, i) => {
      row[values.length + i] = column[chain * this.run.draws + draw];
    });
    return this.writer.line();
  }

  /** The same for every chain. */
  foot(warnings: Fit["warnings"]): string {
    const { cost, totalVariation } = this.run;
    return footOf(timingLines(cost.pilotSeconds, cost.seconds), { totalVariation, warnings });
  }
}

/** The text of Stan's CSV file for one of a fit's chains, counted from 1. */
export function stanCsv(fit: Fit, chain: number, options: CsvOptions = {}): string {
  if (!Array.isArray(fit?.values)) mustBe("fit", "what sample returns", fit);
  const index = integer("chain", chain, 1, fit.chains) - 1;
  const csv = new StanCsv(fit, object("options", options, ["model", "digits"]));
  const decoder = new TextDecoder();
  const row = new Float64Array(fit.values.length);
  const parts = [csv.head(index)];
  for (let draw = 0; draw < fit.draws; draw++) {
    for (let i = 0; i < row.length; i++) row[i] = fit.values[i][index * fit.draws + draw];
    parts.push(decoder.decode(csv.line(index, draw, row)));
  }
  try {
    return parts.join("") + csv.foot(fit.warnings);
  } catch (cause) {
    const message =
      "The chain is too long for one string. Name fewer variables, or use the command's --csv.";
    throw new LangevinError("too-large", message, { cause });
  }
}
