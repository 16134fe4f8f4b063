// What every model has in common.

import { integer, mustBe, withinLimit } from "../base/check.js";
import { LangevinError, type Warning } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { MODEL_KINDS, traitsOf } from "./kinds.js";
import type { LatentMap, LatentProgram } from "./latent.js";
import type { HeldQuantities } from "./quantities.js";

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

/** What compiling a program found, beside its tapes. */
export interface ProgramFacts {
  /** The names of the unconstrained parameters. */
  coordinates: string[];
  /** The program's constraints that some parameters may fail, in words. */
  walls: string[];
  /** The coordinates that belong to groups. Null if the program has no tape to rescale with. */
  members: number[] | null;
  /** The joint change of variables, if the program has groups and can afford it. */
  latent?: LatentProgram;
  /** That map's limits, if it has any. A plan's must be the same. */
  limits?: LatentMap["limits"];
  /** Whether the log density has a branch or a rounding in it. */
  mayJump: boolean;
  isSmooth: boolean;
  /** Whether the density or a reported value needs a solver, which has an error and may fail. */
  hasSolver?: boolean;
  /** Whether a differential equation may jump at a time that a parameter moves. The gradient omits that. */
  hasSwitch?: boolean;
  /** Roughly the multiplications in a gradient. A model from an older release lacks it. */
  work?: number;
  /** The variables that are too large to be reported unless they are asked for. */
  unlisted: string[];
  warnings: Warning[];
  /** If the values are computed as a draw's are: the places of the random ones, and why they may fail. */
  drawn?: { random: number[]; causes: string[] };
  /** What `sample` gives. In a fresh model this is a getter, which compiles them on first use. */
  readonly quantities?: HeldQuantities;
}

/** Digests of a Stan program's text and of its data, by which stored runs know it. */
export interface SourceDigests {
  text: string;
  data: string;
}

/** A density. Make one with a model function; a built-in one is plain JSON. */
export interface Model {
  readonly kind: "custom" | "gaussian" | "double-well" | "ginzburg-landau" | "logistic" | "stan";
  readonly dimension: number;
  readonly names: string[];
  /** The fields of the model's record in the ABI. */
  readonly data: number[][];
  readonly program?: ProgramFacts;
  readonly source?: SourceDigests;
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
  if (traitsOf(model).isCode && !model.definition?.gradLogDensity) {
    mustBe("model.definition.gradLogDensity", "a function (closures cannot be copied)", undefined);
  }
  return model;
}

/** A Stan program with no parameters has draws, but no density. */
export function checkDensity(model: Model): Model {
  if (checkModel(model).dimension !== 0) return model;
  throw new LangevinError(
    "invalid-argument",
    "The program has no parameters, so there is no posterior. Use sample for its draws, or name " +
      "in variables the _rng quantities whose means you want.",
  );
}
