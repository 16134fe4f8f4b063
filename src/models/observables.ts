// The functions φ whose expectations are estimated.

import * as check from "../base/check.js";
import { LIMITS } from "../base/limits.js";
import type { Model, Observable } from "./model.js";

/** In the order of their numbers in the ABI. */
export const OBSERVABLE_KINDS = ["position", "square", "squaredNorm", "custom"] as const;
export type ObservableKind = (typeof OBSERVABLE_KINDS)[number];

export function kindOf(observable: Observable): ObservableKind {
  return typeof observable === "string" ? observable : "custom";
}

export function namesOf(observable: Observable, model: Model): string[] {
  if (observable === "position") return model.names;
  if (observable === "square") return model.names.map((name) => `${name}^2`);
  return observable === "squaredNorm" ? ["|x|^2"] : observable.names;
}

function checkOne(name: string, observable: Observable): void {
  if (typeof observable !== "object") {
    check.choice(name, observable, OBSERVABLE_KINDS.slice(0, -1));
    return;
  }
  check.object(name, observable, ["names", "evaluate"]);
  check.callable(`${name}.evaluate`, observable.evaluate);
  if (check.strings(`${name}.names`, observable.names).length === 0) {
    check.invalid(`${name}.names must hold at least one name.`);
  }
}

/** The checked list of observables: those given, or the model's own, or the position. */
export function listObservables(model: Model, given?: Observable | Observable[]): Observable[] {
  const chosen = given === undefined ? (model.observable ?? "position") : given;
  const observables = Array.isArray(chosen) ? [...chosen] : [chosen];
  if (observables.length === 0) check.invalid("observable must not be an empty list.");
  observables.forEach((each, i) =>
    checkOne(Array.isArray(chosen) ? `observable[${i}]` : "observable", each),
  );
  const size = observables.reduce((sum, each) => sum + namesOf(each, model).length, 0);
  check.withinLimit("The number of observed values", size, LIMITS.observedValues);
  return observables;
}
