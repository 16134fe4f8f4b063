// From a model and options to a job: by the pilot, or from a plan that the user kept.

import { invalid } from "../base/check.js";
import { LangevinError } from "../base/errors.js";
import { traitsOf } from "../models/kinds.js";
import { hasCounts, mergeRows, mergeRowsIfWorthwhile } from "../models/logistic-rows.js";
import { checkDensity, type Model, type Observable } from "../models/model.js";
import { listObservables } from "../models/observables.js";
import { drawSeed, type EstimateOptions, type MarginalOptions } from "../plan/options.js";
import { dynamicsOf } from "../plan/settings.js";
import { runPilot } from "../pilot/index.js";
import { Budget, usualBudget } from "../pilot/probe/budget.js";
import { Probe, type WorkerPool } from "../pilot/probe/probe.js";
import { withSolversSettled } from "../pilot/solvers/replicates.js";
import { checkPlan } from "../plan/checks.js";
import {
  paperPlan,
  withFormat,
  withoutControls,
  withoutEdges,
  type Method,
  type Plan,
} from "../plan/plan.js";
import { coreCount } from "../platform/node.js";
import type { Cost } from "../result/result.js";
import { PilotPool } from "./pilot-pool.js";
import { toPortable, type Job } from "./job.js";
import { replicateCount, sizeJob } from "./length.js";
import { finishAsync, finishSync, secondsSince, type Work } from "../base/work.js";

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
  return withFormat({ ...plan, mergeRows: true });
}

/** A plan with the options' settings laid over it. It knows its own built-in observables. */
export function reusePlan(model: Model, stored: Plan, options: EstimateOptions): Omit<Job, "seed"> {
  const { settings = {}, method = stored?.method, marginals } = options;
  const kinds = stored?.observables;
  const builtIn = Array.isArray(kinds) && !kinds.includes("custom");
  const given = options.observable ?? (builtIn ? (kinds as Observable[]) : undefined);
  const observables = listObservables(checkDensity(model), given);
  let plan: Plan = { ...checkPlan(stored, model, observables), ...dynamicsOf(settings) };
  if (settings.controlVariates === false) plan = withoutControls(plan);
  if (settings.centreIncrements === false) plan.incrementCentres = [];
  if (marginals === false) plan = withoutEdges(plan);
  if (settings.horizon !== undefined) plan.blocksPerSample = undefined;
  if (settings.lag !== undefined) plan.lagsByWindow = undefined;
  plan = withFormat(plan);

  const needsPilot = {
    method: method !== plan.method,
    marginals: marginals && !hasMarginals(plan, marginals === true ? {} : marginals),
    "settings.controlVariates": settings.controlVariates && plan.controlVariates.length === 0,
    "settings.precondition": settings.precondition !== undefined,
    "settings.rescale": settings.rescale !== undefined,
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

/** The plan as `tune` gives it. A worker pool is closed by whoever hires it. */
function* findPlan(
  model: Model,
  options: EstimateOptions,
  started: number,
  hire?: (job: Job) => WorkerPool | undefined,
): Work<Prepared> {
  const seed = options.seed ?? drawSeed();
  if (options.plan !== undefined) {
    const job = { ...reusePlan(model, options.plan, options), seed };
    return { job, pilot: { pilotGradients: 0, pilotSeconds: 0 } };
  }
  const { method, settings = {}, marginals, timeLimit, onPilotProgress } = options;
  const observables = listObservables(checkDensity(model), options.observable);
  checkSupport(model, method ?? "ubu");
  const merged = mergeRowsIfWorthwhile(model);
  const job = { model: merged ?? model, observables, seed, plan: paperPlan(model, observables) };
  // Whoever allows pairs more time to meet means the pilot to wait for them too.
  const usual = settings.maxBlocks ? Infinity : usualBudget(job.model);
  const budget = new Budget(settings.pilotBudget ?? usual, { started, timeLimit, onPilotProgress });
  const probe = new Probe(job.model, observables, seed, budget, hire?.(job));
  let tuned = yield* runPilot(probe, {
    method,
    settings,
    marginals: marginals === true ? {} : marginals || null,
  });
  if (model.program?.hasSolver) {
    const sized = sizeJob({ ...job, plan: tuned }, {});
    budget.gradients = settings.pilotBudget ?? Infinity;
    tuned = yield* withSolversSettled(probe, tuned, {
      ...sized,
      replicates: replicateCount(sized, {}),
    });
  }
  const pilot = { pilotGradients: probe.gradients, pilotSeconds: secondsSince(started) };
  return { job: { ...job, plan: merged ? withMergedRows(tuned) : tuned }, pilot };
}

/** The options must have been checked. `started` is when the caller began, by `performance.now()`. */
export function prepareSync(model: Model, options: EstimateOptions, started: number): Prepared {
  return finishSync(findPlan(model, options, started), options.signal);
}

/** Likewise, but the event loop keeps running, and a long pilot shares its chains among workers. */
export async function prepare(
  model: Model,
  options: EstimateOptions,
  started: number,
): Promise<Prepared> {
  let pool: PilotPool | undefined;
  const hire = (job: Job) => {
    const [portable, threads] = [toPortable(job), options.workers ?? coreCount()];
    return (pool = portable && threads > 1 ? new PilotPool(portable, threads) : undefined);
  };
  try {
    return await finishAsync(findPlan(model, options, started, hire), options.signal);
  } finally {
    pool?.close();
  }
}
