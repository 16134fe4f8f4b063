// A job: all that replicate number i depends on, apart from i.

import type { Model, Observable } from "../models/model.js";
import { importModel } from "../models/custom.js";
import { traitsOf } from "../models/kinds.js";
import { withoutQuantities } from "../models/quantities.js";
import { listObservables, namesOf, type ObservableKind } from "../models/observables.js";
import { checkSizes } from "../plan/checks.js";
import type { Plan } from "../plan/plan.js";

export interface Job {
  model: Model;
  observables: Observable[];
  plan: Plan;
  seed: number;
}

/** A job as plain data, for another thread or machine. */
export interface PortableJob {
  model: Model | { module: { url: string; data?: unknown } };
  /** A number is the place of an observable in the model module's own list. */
  observables: (Exclude<ObservableKind, "custom"> | number)[];
  plan: Plan;
  seed: number;
}

export function observedNames({
  model,
  observables,
}: Pick<Job, "model" | "observables">): string[] {
  return observables.flatMap((each) => namesOf(each, model));
}

/** Null if the job holds closures that nothing else could load. */
export function toPortable({ model, observables, plan, seed }: Job): PortableJob | null {
  const { module } = model;
  if (traitsOf(model).isCode && !module) return null;
  const own = listObservables(model);
  const portable = observables.map((each) => (typeof each === "string" ? each : own.indexOf(each)));
  if (portable.includes(-1)) return null;
  return {
    model: module ? { module } : withoutQuantities(model),
    observables: portable,
    plan,
    seed,
  };
}

/** With its model and its plan changed. What a user gave to a module stays as it is. */
export function withParts(job: PortableJob, change: <T>(part: T) => T): PortableJob {
  return {
    ...job,
    model: job.model.module ? job.model : change(job.model),
    plan: change(job.plan),
  };
}

export async function fromPortable(job: PortableJob): Promise<Job> {
  const { module } = job.model;
  const model = module ? await importModel(module.url, module.data) : (job.model as Model);
  const own = listObservables(model);
  const observables = job.observables.map((each) => (typeof each === "string" ? each : own[each]));
  return { model, observables, plan: checkSizes(job.plan, model, observables), seed: job.seed };
}
