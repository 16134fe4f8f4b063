// Says when a solver's error is much of an error bar, so that a longer run would not narrow it.

import type { Warning } from "../base/errors.js";
import { largest } from "../math/vector.js";
import type { Result } from "./result.js";

/** An error of this share of the whole has widened it by 15%. */
const NOTABLE_SHARE = 0.5;

/** The standard errors have the solver's `errors` in them. */
export function solverWarnings(
  { names, standardError, sd }: Pick<Result, "names" | "standardError" | "sd">,
  errors: number[] = [],
): Warning[] {
  const shares = errors.map((error, j) => (sd[j] > 0 && error / standardError[j]) || 0);
  const share = largest([0, ...shares]);
  if (share < NOTABLE_SHARE) return [];
  const j = shares.indexOf(share);
  const message =
    `The standard error of ${names[j]}, ${standardError[j].toPrecision(2)}, includes ` +
    `${errors[j].toPrecision(2)} for the solver's error, which a longer run does not reduce. ` +
    "For a narrower one, give the program tolerances well below those that this run used.";
  return [{ code: "solver-error", message }];
}
