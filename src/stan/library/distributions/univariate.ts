// Turns one entry of a table into Stan's vectorised functions of a distribution of scalars.

import { requireThat, effects, known } from "../../effects.js";
import { generation } from "../../generate/context.js";
import { exp } from "../../graph/functions.js";
import { and, equal, less, not, select } from "../../graph/logic.js";
import { isKnown, mayBeUndefined, sum, type Real } from "../../graph/real.js";
import type { Library, Value } from "../../values.js";
import { finite, nonNegative, notNaN, probability, type Check } from "../checks.js";
import { isInfinite } from "../infinities.js";
import { aboveZero, below, between, mapRows, positiveFinite, reals, sumRows } from "./arguments.js";
import { SCALAR_DRAWS, type Draw } from "./scalar-draws.js";
import { logOneMinusExp } from "./terms.js";

export interface Support {
  isDiscrete: boolean;
  /** The ends. An entry's tails are asked only about values that have mass on both sides. */
  least: number;
  most: number;
  /** Stan rejects a variate of the density that fails this. */
  check: Check;
  /** For the variate of a distribution function, which may lie where the density's may not. */
  checkTail: Check;
}

export function interval(least: number, most: number, check: Check, checkTail = check): Support {
  return { isDiscrete: false, least, most, check, checkTail };
}

export function integers(least: number, most = Infinity): Support {
  const check = least === 0 && most === Infinity ? nonNegative : between(least, most);
  return { isDiscrete: true, least, most, check, checkTail: notNaN };
}

export const REAL_LINE = interval(-Infinity, Infinity, notNaN);
export const FINITE_LINE = interval(-Infinity, Infinity, finite, notNaN);
export const NON_NEGATIVE = interval(0, Infinity, nonNegative);
export const POSITIVE = interval(0, Infinity, aboveZero, nonNegative);
export const POSITIVE_FINITE = interval(0, Infinity, positiveFinite, nonNegative);
export const UNIT_INTERVAL = interval(0, 1, probability);
export const COUNTS = integers(0);

/** For a density that is 0, and no error, on the whole line outside its support. */
export function lenient(support: Support, check = notNaN): Support {
  return { ...support, check };
}

type Formula<Result> = (y: Real, ...parameters: Real[]) => Result;

export interface Univariate {
  support: Support;
  /** In Stan's order, each with what it must satisfy. */
  parameters: Record<string, Check>;
  /** What they must satisfy together. */
  constraints?: (...parameters: Real[]) => void;
  /** Likewise with the variate, in the density and in the tails. */
  constraintsOfVariate?: Formula<void>;
  /**
   * Where Stan gives a density of 0 and no error: what y must be for it not to, each with its truth.
   * That matters in a mixture, whose other components may still hold the value.
   */
  inside?: Formula<[truth: Real, what: string][]>;
  /** The ends of the support at which the terms have a limit, but are not numbers on the way to it. */
  edges?: number[];
  /** Where the support starts, if that depends on the parameters. */
  start?: (...parameters: Real[]) => Real;
  /** The terms of the log density or mass, constants included. */
  terms: Formula<Real[]>;
  /** Either tail is enough, where the other is accurate as its complement. */
  lcdf?: Formula<Real>;
  lccdf?: Formula<Real>;
}

function parameterColumns({ parameters }: Univariate, values: Value[]) {
  return Object.entries(parameters).map(([name, check], i) => reals(name, values[i], check));
}

function vectorised(entry: Univariate, check: Check, terms: Formula<Real[]>) {
  const { constraints, constraintsOfVariate, support } = entry;
  return (variate: Value, ...values: Value[]): Real =>
    sumRows<Real[]>(
      [reals(support.isDiscrete ? "n" : "y", variate, check), ...parameterColumns(entry, values)],
      (y, ...parameters) => {
        constraints?.(...parameters);
        constraintsOfVariate?.(y, ...parameters);
        return terms(y, ...parameters);
      },
    );
}

/** The vectorised `_lpdf` or `_lpmf`. */
export function density(entry: Univariate): (variate: Value, ...parameters: Value[]) => Real {
  const { inside, edges = [], terms, support } = entry;
  return vectorised(entry, support.check, (y, ...parameters) => {
    let isInside: Real = 1;
    for (const [truth, what] of inside?.(y, ...parameters) ?? []) {
      if (effects.isTerm) requireThat(truth, support.isDiscrete ? "n" : "y", what, y);
      else isInside = and(isInside, truth);
    }
    if (isInside === 0 || y === Infinity || y === -Infinity) return [-Infinity];
    if (!effects.isTerm) isInside = and(isInside, not(isInfinite(y)));
    let within = terms(y, ...parameters);
    // A term that is infinite at an edge leaves a density of zero, whatever its slopes are.
    for (const edge of isKnown(y) || effects.isTerm ? [] : edges) {
      if ((edge === support.least ? below(edge, y) : below(y, edge)) === 1) continue;
      within = [select(equal(y, edge), sum(terms(edge, ...parameters)), sum(within))];
    }
    return isInside === 1
      ? within
      : [select(isInside, sum(within), unlessNaN(-Infinity, y, ...parameters))];
  });
}

/** NaN fails every comparison, but lies on neither side of a support. */
function unlessNaN(value: Real, ...operands: Real[]): Real {
  return operands.filter(mayBeUndefined).reduce((rest, x) => select(equal(x, x), rest, NaN), value);
}

function tail(entry: Univariate, isUpper: boolean) {
  const { isDiscrete, least, most, checkTail } = entry.support;
  const [own, other] = isUpper ? [entry.lccdf, entry.lcdf] : [entry.lcdf, entry.lccdf];
  const [before, after] = isUpper ? [0, -Infinity] : [-Infinity, 0];
  return vectorised(entry, checkTail, (y, ...parameters) => {
    if (isDiscrete && !generation) known(y, "the variate");
    const start = isDiscrete ? least - 1 : (entry.start?.(...parameters) ?? least);
    const hasStarted = isDiscrete ? less(start, y) : below(start, y);
    const hasNotEnded = isDiscrete ? less(y, most) : below(y, most);
    if (hasStarted === 0 || hasNotEnded === 0) return [hasStarted === 0 ? before : after];
    const within = own ? own(y, ...parameters) : logOneMinusExp(other!(y, ...parameters));
    if (hasStarted === 1 && hasNotEnded === 1) return [within];
    return [
      select(hasStarted, select(hasNotEnded, within, after), unlessNaN(before, y, ...parameters)),
    ];
  });
}

function sampler(entry: Univariate, drawOne: Draw) {
  return (...values: Value[]): Value =>
    mapRows<Real[]>(parameterColumns(entry, values), (...parameters) => {
      entry.constraints?.(...parameters);
      const draw = drawOne(...parameters);
      if (entry.support.isDiscrete) anInteger("the draw", draw);
      return draw;
    });
}

const anInteger = between(-(2 ** 31), 2 ** 31 - 1);

export function univariate(table: Record<string, Univariate>): Library {
  const library: Library = {};
  for (const [name, entry] of Object.entries(table)) {
    library[`${name}_${entry.support.isDiscrete ? "lpmf" : "lpdf"}`] = density(entry);
    const drawOne = SCALAR_DRAWS[name];
    if (drawOne) library[`${name}_rng`] = sampler(entry, drawOne);
    if (!entry.lcdf && !entry.lccdf) continue;
    const lcdf = tail(entry, false);
    library[`${name}_lcdf`] = lcdf;
    library[`${name}_lccdf`] = tail(entry, true);
    library[`${name}_cdf`] = (y: Value, ...parameters: Value[]) => exp(lcdf(y, ...parameters));
  }
  return library;
}

/** The distribution `base`, whose parameters `convert` makes from these. */
export function reparameterised(
  base: Univariate,
  parameters: Univariate["parameters"],
  convert: (...parameters: Real[]) => Real[],
): Univariate {
  const through =
    <Result>(formula: Formula<Result>): Formula<Result> =>
    (y, ...own) =>
      formula(y, ...convert(...own));
  return {
    support: base.support,
    parameters,
    inside: base.inside && through(base.inside),
    edges: base.edges,
    terms: through(base.terms),
    lcdf: base.lcdf && through(base.lcdf),
    lccdf: base.lccdf && through(base.lccdf),
  };
}
