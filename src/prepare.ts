// From a model and options to a job: by the pilot, or from a plan that the user kept.

import { invalid } from "./check.js";
import { LangevinError } from "./errors.js";
import { traitsOf } from "./models/kinds.js";
import { hasCounts, mergeRows, mergeRowsIfWorthwhile } from "./models/logistic-rows.js";
import { checkModel, type Model, type Observable } from "./models/model.js";
import { listObservables } from "./observables.js";
import { drawSeed, type EstimateOptions, type MarginalOptions } from "./options.js";
import { dynamicsOf } from "./settings.js";
import { runPilot } from "./pilot/index.js";
import { checkPlan, type Method, type Plan } from "./plan.js";
import type { Cost } from "./result/result.js";
import type { Job } from "./run/job.js";
import { secondsSince, type Work } from "./work.js";

export interface Prepared {
  job: Job;
  pilot: Pick<Cost, "pilotGradients" | "pilotSeconds">;
}

function checkSupport(model: Model, method: Method): void {
  if (method === "ubu" || method === "euler" || traitsOf(model).hasLogDensity) return;
  throw new LangevinError(
    "unsupported",
    `The method "${method}" needs the model's logDensity. Add it, or use the default method.`,
  );
}

function hasMarginals({ edges }: Plan, { bins, thresholds = [] }: MarginalOptions): boolean {
  const hasCount = bins === undefined || edges[0]?.length === bins + 1 + thresholds.length;
  return edges.length > 0 && hasCount && thresholds.every((value) => edges[0].includes(value));
}

function withMergedRows(plan: Plan): Plan {
  return { ...plan, formatVersion: 2, mergeRows: true };
}

/** A plan with the options' settings laid over it. It knows its own built-in observables. */
export function reusePlan(model: Model, stored: Plan, options: EstimateOptions): Omit<Job, "seed"> {
  const { settings = {}, method = stored?.method, marginals } = options;
  const kinds = stored?.observables;
  const builtIn = Array.isArray(kinds) && !kinds.includes("custom");
  const given = options.observable ?? (builtIn ? (kinds as Observable[]) : undefined);
  const observables = listObservables(checkModel(model), given);
  const plan = { ...checkPlan(stored, model, observables), ...dynamicsOf(settings) };
  if (settings.controlVariates === false) plan.controlVariates = [];
  if (settings.centreIncrements === false) plan.incrementCentres = [];
  if (marginals === false) plan.edges = [];

  const needsPilot = {
    method: method !== plan.method,
    marginals: marginals && !hasMarginals(plan, marginals === true ? {} : marginals),
    "settings.controlVariates": settings.controlVariates && plan.controlVariates.length === 0,
    "settings.precondition": settings.precondition !== undefined,
    "settings.start": settings.start !== undefined,
  };
  for (const [name, needs] of Object.entries(needsPilot)) {
    if (needs) invalid(`The plan was tuned without this ${name}. Give it to tune instead.`);
  }
  checkSupport(model, plan.method);
  checkPlan(plan, model, observables);
  // A plan of version 1 must not go with counts to an older worker, which would misread them.
  if (!plan.mergeRows && !hasCounts(model)) return { model, observables, plan };
  return { model: mergeRows(model), observables, plan: withMergedRows(plan) };
}

/** The options must have been checked. */
export function* prepare(model: Model, options: EstimateOptions): Work<Prepared> {
  const seed = options.seed ?? drawSeed();
  if (options.plan !== undefined) {
    const job = { ...reusePlan(model, options.plan, options), seed };
    return { job, pilot: { pilotGradients: 0, pilotSeconds: 0 } };
  }
  const started = performance.now();
  const { method = "ubu", settings = {}, marginals } = options;
  const observables = listObservables(checkModel(model), options.observable);
  checkSupport(model, method);
  const merged = mergeRowsIfWorthwhile(model);
  const { plan, gradients } = yield* runPilot(merged ?? model, observables, seed, {
    method,
    settings,
    marginals: marginals === true ? {} : marginals || null,
  });
  const pilot = { pilotGradients: gradients, pilotSeconds: secondsSince(started) };
  const tuned = merged ? { model: merged, plan: withMergedRows(plan) } : { model, plan };
  return { job: { ...tuned, observables, seed }, pilot };
}
