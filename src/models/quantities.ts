// What a Stan program gives at each draw: its parameters, transformed parameters and generated
// quantities, as plain data.

import { describe, invalid, strings, suggest } from "../base/check.js";
import { placesOf, variableOf } from "../diagnostics/names.js";
import { LangevinError, type ErrorCode, type Warning } from "../base/errors.js";
import { withCommas } from "../base/numerals.js";
import type { Model } from "./model.js";

export interface Quantities {
  dimension: number;
  /** The program's variables, with those that have no values. */
  variables: string[];
  /** For each variable that has no draws here, the reason. */
  missing: Record<string, string>;
  names: string[];
  isInteger: boolean[];
  /** The constraints that a draw may fail, in words. */
  causes: string[];
  /** For each cause that ends the run, such as a loop without end, the error's message. */
  fatal: Record<number, string>;
  warnings: Warning[];
  hasSolver?: boolean;
  /** The record that assembly/tape/generator.ts reads. */
  fields: number[][];
}

/** As a model holds them. An error in compiling them waits for whoever asks for draws. */
export type HeldQuantities = Quantities | { error: { code: ErrorCode; message: string } };

/** The field of the record that lists the values which are wanted. */
const PLACES = 1;
const MOST_CAUSES_SHOWN = 3;

/** A value that is asked for twice is given once, in its first place. */
function choosePlaces({ names, variables, missing }: Quantities, asked: string[]): number[] {
  const placeOf = new Map(names.map((name, place) => [name, place]));
  const places = asked.flatMap((given) => {
    const label = given.replaceAll(" ", "");
    const name = variableOf(label);
    if (placeOf.has(label)) return [placeOf.get(label)!];
    if (Object.hasOwn(missing, name)) throw new LangevinError("unsupported", missing[name]);
    const what = `variables names ${describe(given)}`;
    if (!variables.includes(name))
      invalid(`${what}, which the program does not report. ${suggest(name, variables)}`);
    const parts = placesOf(names, label);
    return parts.length > 0 || label === name
      ? parts
      : invalid(`${what}, but ${name} has no such value.`);
  });
  return [...new Set(places)];
}

/** These variables or single values, in the order given. */
export function narrowed(held: HeldQuantities, variables?: string[]): Quantities {
  if ("error" in held) throw new LangevinError(held.error.code, held.error.message);
  const places = variables
    ? choosePlaces(held, strings("variables", variables))
    : [...held.names.keys()];
  if (places.length === 0) {
    const reasons = held.warnings.map(({ message }) => ` ${message}`).join("");
    invalid(
      variables
        ? "variables must name at least one value."
        : `The program has no value to draw.${reasons}`,
    );
  }
  const pick = <T>(list: T[]) => places.map((place) => list[place]);
  return {
    ...held,
    names: pick(held.names),
    isInteger: pick(held.isInteger),
    fields: held.fields.with(PLACES, pick(held.fields[PLACES])),
  };
}

/** Null unless the model is a Stan program's, from a release that gave draws. */
export function chooseQuantities(model: Model, variables?: string[]): Quantities | null {
  const held = model.program?.quantities;
  return held ? narrowed(held, variables) : null;
}

/** The model as its density needs it. Copying the quantities would compile them, and a plan has its own map. */
export function withoutQuantities(model: Model): Model {
  const { program } = model;
  if (!program || !("quantities" in program)) return model;
  const keys = Object.keys(program).filter(
    (key) => key !== "quantities" && key !== "latent",
  ) as (keyof typeof program)[];
  const facts = Object.fromEntries(keys.map((key) => [key, program[key]]));
  return { ...model, program: facts as unknown as typeof program };
}

/** `failures` counts, for each cause, the draws whose generated quantities it made NaN. */
export function failureWarnings(
  { causes }: Quantities,
  failures: number[],
  draws: number,
): Warning[] {
  const found = [...failures.entries()]
    .filter(([, count]) => count > 0)
    .sort((a, b) => b[1] - a[1]);
  if (found.length === 0) return [];
  const total = (list: typeof found) => withCommas(list.reduce((sum, [, count]) => sum + count, 0));
  const parts = found
    .slice(0, MOST_CAUSES_SHOWN)
    .map(([cause, count]) => `${withCommas(count)} because ${causes[cause]}`);
  const others = found.slice(MOST_CAUSES_SHOWN);
  if (others.length > 0) parts.push(`${total(others)} for other causes`);
  const message =
    `The generated quantities are NaN at ${total(found)} of ${withCommas(draws)} draws: ${parts.join("; ")}. ` +
    "The parameters are not affected. Guard those statements with an if, or tighten the priors.";
  return [{ code: "failed-quantities", message }];
}
