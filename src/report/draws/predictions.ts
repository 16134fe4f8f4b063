// Finds which of a program's variables predict which of its data.

import { describe, invalid, isList, suggest } from "../../base/check.js";
import { placesOf, variablesOf } from "../../diagnostics/names.js";

export interface Prediction {
  variable: string;
  /** The data's variable. */
  observed: string;
  /** Each predicted value's place in the fit, and what was observed for it. */
  places: number[];
  observations: number[];
}

/** What users add to the name of the data: `y_rep`, `yrep`, `pred_y`. */
const MARK = /_?(rep|pred|sim|tilde|ppc)$|^(rep|pred|sim)_/i;
const MOST_FOUND = 4;

function sizeOf(value: unknown): number {
  return isList(value) ? value.length && value.length * sizeOf(value[0]) : 1;
}

/** Null unless the two have one shape. */
function pair(
  names: string[],
  data: object,
  variable: string,
  observed: string,
): Prediction | null {
  const places = placesOf(names, variable);
  const whole = (data as Record<string, unknown>)[observed];
  if (places.length !== sizeOf(whole)) return null;
  const observations = places.map((place) => {
    const indices = names[place].slice(variable.length).match(/\d+/g) ?? [];
    return indices.reduce((part, index) => (isList(part) ? part[+index - 1] : undefined), whole);
  });
  const isNumber = (value: unknown) => value !== undefined && typeof value !== "object";
  if (!observations.every(isNumber)) return null;
  return { variable, observed, places, observations: observations.map(Number) };
}

function asked(names: string[], data: object, request: string): Prediction {
  const [variable, observed, ...more] = request.split("=").map((part) => part.trim());
  const refuse = (reason: string) => invalid(`--predictions ${describe(request)} ${reason}`);
  if (!observed || more.length > 0) refuse("must look like y_rep=y.");
  if (placesOf(names, variable).length === 0) {
    refuse(`names no variable of the draws. ${suggest(variable, variablesOf(names))}`);
  }
  if (!Object.hasOwn(data, observed)) {
    refuse(`names no variable of the data. ${suggest(observed, Object.keys(data))}`);
  }
  return pair(names, data, variable, observed) ?? refuse("names two variables of different sizes.");
}

/** Whether the program gives these data a distribution, as in `y[n] ~ …` or `…_lpdf(y | …)`. */
function isModelled(code: string, name: string): boolean {
  const use = String.raw`\b${name}\s*(\[[^\]]*\]\s*)?(~|\|(?!\|))`;
  return /^\w+$/.test(name) && new RegExp(use).test(code);
}

/**
 * Each of `requests` looks like `y_rep=y`. With none, a variable that is named as a prediction goes
 * with the data of that name, or else with the only data of its shape that the program models.
 */
export function choosePredictions(
  names: string[],
  data: object,
  code: string,
  requests?: string[],
): Prediction[] {
  if (requests) return requests.map((request) => asked(names, data, request));
  const found = variablesOf(names).flatMap((variable) => {
    if (!MARK.test(variable)) return [];
    const stem = variable.replace(MARK, "").toLowerCase();
    const named = Object.keys(data).filter((name) => name.toLowerCase() === stem);
    // `mu_pred` is a prediction of something else than the data.
    const isOfOther = names.some((name) => name.toLowerCase().split("[")[0] === stem);
    const modelled = isOfOther ? [] : Object.keys(data).filter((name) => isModelled(code, name));
    const pairs = (named.length > 0 ? named : modelled).flatMap(
      (name) => pair(names, data, variable, name) ?? [],
    );
    return pairs.length === 1 ? pairs : [];
  });
  return found.slice(0, MOST_FOUND);
}
