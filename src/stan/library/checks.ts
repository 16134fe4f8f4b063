// Constraints on arguments. On data they fail at once; on parameters they fold away or become walls.

import { requireThat, effects } from "../effects.js";
import { generation } from "../generate/context.js";
import { abs } from "../graph/functions.js";
import { and, atMost, less } from "../graph/logic.js";
import { isKnown, mayBeUndefined, sub, sum, type Real } from "../graph/real.js";
import { isAtMost, isEqual, isLess } from "../graph/written.js";
import { CONSTRAINT_TOLERANCE } from "./linear-algebra.js";
import { mayRestAtInfinity } from "./infinities.js";

export type Check = (name: string, x: Real) => void;

/**
 * In a term of the target, a symbol that is NaN or infinite shows in the density, and needs no check.
 * Any other value may be passed over, by `fmax` or a comparison, or never be used.
 */
export function isChecked(x: Real): boolean {
  return isKnown(x) || generation !== undefined || (!effects.isTerm && mayBeUndefined(x));
}

/** a < b and a ≤ b. At a draw nothing else would show a NaN or an underflow, so ranges must not hide one. */
export const isUnder = (a: Real, b: Real): Real => (generation ? isLess : less)(a, b);
export const isUpTo = (a: Real, b: Real): Real => (generation ? isAtMost : atMost)(a, b);

export const notNaN: Check = (name, x) =>
  requireThat(isChecked(x) ? isEqual(x, x) : 1, name, "a number", x);

/** For an argument whose NaN would not show in the result. */
export const defined: Check = (name, x) =>
  requireThat(isChecked(x) || mayBeUndefined(x) ? isEqual(x, x) : 1, name, "a number", x);

export const finite: Check = (name, x) =>
  requireThat(
    isChecked(x) || mayRestAtInfinity(x) ? isUnder(abs(x), Infinity) : 1,
    name,
    "finite",
    x,
  );

export const positive: Check = (name, x) => requireThat(isUnder(0, x), name, "above 0", x);

export const nonNegative: Check = (name, x) => requireThat(isUpTo(0, x), name, "0 or more", x);

export const probability: Check = (name, x) =>
  requireThat(and(isUpTo(0, x), isUpTo(x, 1)), name, "from 0 to 1", x);

/** That `x` is `target`, as nearly as Stan asks of a constraint. */
export function requireNear(name: string, x: Real, target: number, what: string): void {
  requireThat(isUpTo(abs(sub(x, target)), CONSTRAINT_TOLERANCE), name, what);
}

export function simplex(name: string, entries: Real[]): void {
  for (const x of entries) requireThat(isUpTo(0, x), name, "a simplex, with no entry below 0");
  requireNear(name, sum(entries), 1, "a simplex, which sums to 1");
}

export function ordered(name: string, entries: Real[]): void {
  entries.forEach((x, i) => {
    if (i === 0) notNaN(name, x);
    else requireThat(isUnder(0, sub(x, entries[i - 1])), name, "in increasing order");
  });
}
