// Users' own models, from closures or from a module that workers can load too.

import { log } from "../math/elementary.js";
import * as check from "../base/check.js";
import { LangevinError, messageOf } from "../base/errors.js";
import { traitsOf } from "./kinds.js";
import {
  checkDimension,
  defaultNames,
  type Model,
  type ModelDefinition,
  type Observable,
} from "./model.js";

const KEYS = ["dimension", "gradLogDensity", "logDensity", "names", "initial", "bounds"];

function readBounds(bounds: ModelDefinition["bounds"], dimension: number): number[][] {
  if (bounds === undefined) return [[], []];
  check.list("bounds", bounds, dimension);
  const intervals = Array.from(bounds, (bound, i) => {
    const given = check.object(`bounds[${i}]`, bound ?? {}, ["lower", "upper"]);
    const { lower = -Infinity, upper = Infinity } = given;
    if (lower !== -Infinity) check.finite(`bounds[${i}].lower`, lower);
    if (upper !== Infinity) check.finite(`bounds[${i}].upper`, upper);
    if (lower >= upper) check.invalid(`bounds[${i}].lower must be below bounds[${i}].upper.`);
    return { lower, upper };
  });
  return [intervals.map(({ lower }) => lower), intervals.map(({ upper }) => upper)];
}

/** The coordinates on the real line of a point given in the user's. */
export function unconstrain(model: Model, name: string, point: unknown): Float64Array {
  const [lowers, uppers] = traitsOf(model).bounds;
  return Float64Array.from(check.numbers(name, point, model.dimension), (x, i) => {
    const below = x - (lowers[i] ?? -Infinity);
    const above = (uppers[i] ?? Infinity) - x;
    if (below <= 0 || above <= 0) check.mustBe(`${name}[${i}]`, "strictly inside its bounds", x);
    if (below === Infinity) return above === Infinity ? x : log(above);
    return log(above === Infinity ? below : below / above);
  });
}

/** Where the search for the density begins, on the real line. */
export function initialPoint(model: Model): Float64Array {
  const { initial } = traitsOf(model);
  return initial ? unconstrain(model, "initial", initial) : new Float64Array(model.dimension);
}

/** A model from the gradient of its log density. Its closures run on the calling thread. */
export function defineModel(definition: ModelDefinition): Model {
  check.object("defineModel's argument", definition, KEYS);
  const { logDensity, names, initial } = definition;
  const dimension = checkDimension(definition.dimension);
  check.callable("gradLogDensity", definition.gradLogDensity);
  if (logDensity !== undefined) check.callable("logDensity", logDensity);
  const model: Model = {
    kind: "custom",
    dimension,
    names: names === undefined ? defaultNames(dimension) : check.strings("names", names, dimension),
    data: readBounds(definition.bounds, dimension),
    definition,
  };
  if (initial !== undefined) unconstrain(model, "initial", initial);
  return model;
}

export type ModelFactory = (data: never) => ModuleDefinition | Promise<ModuleDefinition>;
type ModuleDefinition = ModelDefinition & { observable?: Observable | Observable[] };

/** Data that cannot be copied cannot reach a worker either, and stays on the calling thread. */
function snapshot(data: unknown): unknown {
  try {
    return structuredClone(data);
  } catch {
    return data;
  }
}

/** Loads a model module from an absolute URL. */
export async function importModel(url: string, given: unknown): Promise<Model> {
  // Workers must see what the factory saw, whatever the caller or the factory changes later.
  const [data, forFactory] = [snapshot(given), snapshot(given)];
  let exports: { default?: ModelFactory };
  try {
    exports = await import(/* @vite-ignore */ /* webpackIgnore: true */ url);
  } catch (cause) {
    const message = `Could not load the model module ${url}: ${messageOf(cause)}`;
    throw new LangevinError("invalid-argument", message, { cause });
  }
  const factory = check.callable(`The default export of ${url}`, exports.default)!;
  const made = check.object(`What ${url} returns`, await factory(forFactory as never), [
    ...KEYS,
    "observable",
  ]);
  const { observable, ...definition } = made;
  return { ...defineModel(definition), module: { url, data }, observable };
}
