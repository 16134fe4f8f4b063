// What every model has in common.

import { integer, mustBe, withinLimit } from "../check.js";
import { LIMITS } from "../limits.js";

/** In the order of their numbers in the ABI. */
export const MODEL_KINDS = [
  "custom",
  "gaussian",
  "double-well",
  "ginzburg-landau",
  "logistic",
] as const;

export interface CustomObservable {
  names: string[];
  /** Fills `out`, which starts at zero, with one value for each name. */
  evaluate(x: Float64Array, out: Float64Array): void;
}

export type Observable = "position" | "square" | "squaredNorm" | CustomObservable;

export interface ModelDefinition {
  dimension: number;
  /** Fills `out`, which starts at zero. Both arrays are reused, so keep neither. */
  gradLogDensity(x: Float64Array, out: Float64Array): void;
  /** Up to a constant. The pilot checks the gradient against it, and the comparators need it. */
  logDensity?(x: Float64Array): number;
  names?: string[];
  initial?: ArrayLike<number>;
  /** One for each coordinate. The library adds the Jacobian. */
  bounds?: ({ lower?: number; upper?: number } | null | undefined)[];
}

/** A density. Make one with a model function; a built-in one is plain JSON. */
export interface Model {
  readonly kind: (typeof MODEL_KINDS)[number];
  readonly dimension: number;
  readonly names: string[];
  /** The fields of the model's record in the ABI. */
  readonly data: number[][];
  readonly definition?: ModelDefinition;
  /** Where a worker can load the definition. */
  readonly module?: { url: string; data?: unknown };
  /** The observable to use when the options name none. */
  readonly observable?: Observable | Observable[];
}

export function checkDimension(value: unknown): number {
  if (Number.isInteger(value)) withinLimit("dimension", value as number, LIMITS.dimension);
  return integer("dimension", value, 1, LIMITS.dimension);
}

export function defaultNames(count: number): string[] {
  return Array.from({ length: count }, (_, i) => `x${i + 1}`);
}

export function checkModel(model: Model): Model {
  if (!MODEL_KINDS.includes(model?.kind) || !Array.isArray(model.data)) {
    mustBe("model", "the result of a model function such as defineModel (await loadModel)", model);
  }
  if (model.kind === "custom" && !model.definition?.gradLogDensity) {
    mustBe("model.definition.gradLogDensity", "a function (closures cannot be copied)", undefined);
  }
  return model;
}

/** Such a density has one mode, and its Hessian there is a sound preconditioner. */
export function isLogConcave(model: Model): boolean {
  return model.kind === "logistic" || model.kind === "gaussian";
}

export function hasLogDensity(model: Model): boolean {
  return model.kind !== "custom" || model.definition?.logDensity !== undefined;
}
