// The values that a draw reports, from its unconstrained point.

import { describe, invalid, suggest } from "../base/check.js";
import { placesOf, variablesOf } from "../diagnostics/names.js";
import { LangevinError, type Warning } from "../base/errors.js";
import { withCommas } from "../base/numerals.js";
import type { Vector } from "../math/vector.js";
import type { Model } from "../models/model.js";
import { chooseQuantities, failureWarnings, type Quantities } from "../models/quantities.js";
import { listObservables } from "../models/observables.js";
import { paperPlan } from "../plan/plan.js";
import { observedNames } from "../run/job.js";
import { Engine } from "../wasm/engine.js";
import { Generator } from "../wasm/generator.js";
import { compiledModule } from "../wasm/module.js";
import type { Design } from "./options.js";

/** Which draws some points are. That chooses the random numbers of their generated quantities. */
interface Place {
  seed: number;
  chain: number;
  first: number;
  /** The chains' factor on the solvers' tolerances. */
  tightening?: number;
}

interface Made {
  /** A row for each point, valid until the next call. */
  values: Vector;
  /** How many draws failed, by cause. */
  failures: number[];
  /** Whether it is known that no value is NaN. */
  isWhole?: boolean;
}

export interface Values {
  names: string[];
  isInteger: boolean[];
  at(points: Vector, count: number, place: Place): Made;
  warnings(failures: number[], draws: number): Warning[];
}

/** Refuses draws of `width` numbers each that would pass a limit. */
export function checkRoom(
  width: number,
  { chains, draws }: Pick<Design, "chains" | "draws">,
  limit: number,
): void {
  if (width * chains * draws <= limit) return;
  const [values, all, most] = [width, chains * draws, limit].map(withCommas);
  throw new LangevinError(
    "too-large",
    `${all} draws of ${values} values each are more than the ${most} numbers that can be kept. ` +
      "Name fewer values in variables, or take fewer draws.",
  );
}

/** A value that is asked for twice is kept once, in its first place. */
function choosePlaces(names: string[], variables: string[]): number[] {
  const places = variables.flatMap((given) => {
    const found = placesOf(names, given);
    if (found.length > 0) return found;
    const advice = suggest(given, variablesOf(names));
    invalid(`variables names ${describe(given)}, which the model does not report. ${advice}`);
  });
  return [...new Set(places)];
}

/** The model's own observables, which by default are its coordinates. */
function observedValues(model: Model, variables?: string[]): Values {
  const observables = listObservables(model);
  const all = observedNames({ model, observables });
  const places = variables ? choosePlaces(all, variables) : [...all.keys()];
  let engine: Engine | undefined;
  let room = { count: 0, points: 0, rows: 0, z: 0 };
  return {
    names: places.map((place) => all[place]),
    isInteger: places.map(() => false),
    at(points, count) {
      engine ??= new Engine(compiledModule(), model, observables).load(
        paperPlan(model, observables),
      );
      const { allocate, observeRows } = engine.exports;
      if (count > room.count)
        room = {
          count,
          points: allocate(points.length),
          rows: allocate(count * all.length),
          z: allocate(model.dimension),
        };
      engine.view(room.points, points.length).set(points);
      observeRows(room.rows, room.points, count, room.z);
      const rows = engine.view(room.rows, count * all.length);
      if (!variables) return { values: rows, failures: [] };
      const width = places.length;
      const pick = (_: number, at: number) =>
        rows[Math.floor(at / width) * all.length + places[at % width]];
      return { values: new Float64Array(count * width).map(pick), failures: [] };
    },
    warnings: () => [],
  };
}

/** A Stan program's parameters, transformed parameters and generated quantities. */
function generatedValues(quantities: Quantities, notes: Warning[]): Values {
  const { names, isInteger } = quantities;
  let generator: Generator | undefined;
  return {
    names,
    isInteger,
    at(points, count, { seed, chain, first, tightening }) {
      generator ??= new Generator(quantities, tightening);
      const values = generator.draw(points, seed, chain, first, count);
      return { values, failures: generator.takeFailures(), isWhole: !generator.mayHaveNaN(values) };
    },
    warnings: (failures, draws) => [
      ...notes,
      ...quantities.warnings,
      ...failureWarnings(quantities, failures, draws),
    ],
  };
}

export function valuesOf(model: Model, variables?: string[]): Values {
  const quantities = chooseQuantities(model, variables);
  if (!quantities) return observedValues(model, variables);
  // What `estimate` leaves out is no concern of the draws, which have their own list.
  const notes = model.program!.warnings.filter(({ code }) => code !== "left-out");
  return generatedValues(quantities, notes);
}
