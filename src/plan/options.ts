// The options of `tune` and `estimate`, and their checks.

import * as check from "../base/check.js";
import { LIMITS } from "../base/limits.js";
import type { Observable } from "../models/model.js";
import { checkDynamics } from "./checks.js";
import { METHODS, type Method, type Plan } from "./plan.js";
import { SETTINGS_CHECKS, type Settings } from "./settings.js";

export interface MarginalOptions {
  /** Default 30. */
  bins?: number;
  /** Values to add to every histogram's edges, for tail probabilities such as P(β > 0). */
  thresholds?: number[];
}

export interface TuneOptions {
  /** What to average, in the user's coordinates. A list is joined in order. Default "position". */
  observable?: Observable | Observable[];
  /** Adds histograms, tail probabilities and quantiles to the result. */
  marginals?: boolean | MarginalOptions;
  /** A whole number from 0 to 2^53 − 1. Drawn and reported when absent. */
  seed?: number;
  method?: Method;
  settings?: Settings;
  signal?: AbortSignal;
  /** Threads, or 0 for the calling thread. Default: every core, if the job repays starting them. */
  workers?: number;
  onPilotProgress?(progress: PilotProgress): void;
}

export interface PilotProgress {
  /** Finding the mass, choosing the variables, choosing the step, or fitting control variates. */
  stage: "locate" | "shape" | "pace" | "reduce";
  gradients: number;
  /** Since the call. */
  seconds: number;
}

export interface Progress {
  replicates: number;
  /** Since the call, the pilot included. */
  seconds: number;
  /** A guess at the share of the run that is done, from 0 to 1. */
  fraction: number;
  names: string[];
  mean: number[];
  standardError: number[];
}

export interface EstimateOptions extends TuneOptions {
  /** Stop at this count. With no stop given, it is 250, or as few as 100 where each is very expensive. */
  replicates?: number;
  /** Stop when no standard error is above this. */
  tolerance?: number;
  /** Stop when every value has this many effective samples: (sd / standardError)². */
  effectiveSamples?: number;
  /** Stop so many seconds after the call. A pilot that is still running then ends in an error. */
  timeLimit?: number;
  /** A plan from `tune` or from an earlier result. The pilot is then skipped. */
  plan?: Plan;
  onProgress?(progress: Progress): void;
}

export const TUNE_KEYS = [
  "observable",
  "marginals",
  "seed",
  "method",
  "settings",
  "signal",
  "workers",
  "onPilotProgress",
];
export const ESTIMATE_KEYS = [
  ...TUNE_KEYS,
  ...["replicates", "tolerance", "effectiveSamples", "timeLimit", "plan", "onProgress"],
];

const MARGINAL_CHECKS: check.Checks = {
  bins: (name, value) => check.integer(name, value, 2, LIMITS.bins),
  thresholds: (name, value) =>
    check.withinLimit(`The length of ${name}`, check.numbers(name, value).length, LIMITS.bins),
};

const OPTION_CHECKS: check.Checks = {
  marginals: (name, value) => typeof value === "boolean" || checkAll(name, value, MARGINAL_CHECKS),
  seed: (name, value) => check.integer(name, value, 0, Number.MAX_SAFE_INTEGER),
  method: (name, value) => check.choice(name, value, METHODS),
  settings: (name, value) => checkAll(name, value, SETTINGS_CHECKS),
  signal: (name, value: AbortSignal) =>
    typeof value?.aborted === "boolean" || check.mustBe(name, "an AbortSignal", value),
  replicates: (name, value) => check.integer(name, value, 2, LIMITS.replicates),
  tolerance: check.positive,
  effectiveSamples: check.positive,
  timeLimit: check.positive,
  workers: (name, value) => check.integer(name, value, 0, LIMITS.workers),
  onProgress: check.callable,
  onPilotProgress: check.callable,
};

function checkValues(prefix: string, values: object, checks: check.Checks): void {
  for (const [key, value] of Object.entries(values)) {
    if (value !== undefined) checks[key]?.(prefix + key, value as never);
  }
}

function checkAll(name: string, values: object, checks: check.Checks): void {
  checkValues(`${name}.`, check.object(name, values, Object.keys(checks)), checks);
}

/** Checks what can be checked without the model. `keys` are the options that the caller takes. */
export function checkOptions(options: EstimateOptions, keys: readonly string[]): void {
  checkValues("", check.object("options", options, keys), OPTION_CHECKS);
  const method = options.method ?? options.plan?.method ?? "ubu";
  checkDynamics("settings", options.settings ?? {}, method);
}

export function drawSeed(): number {
  return crypto.getRandomValues(new Uint32Array(1))[0];
}
