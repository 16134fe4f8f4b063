// What the pilot and the pairs found, in words for someone who wants draws.

import { LangevinError, type Warning } from "../base/errors.js";
import { describeDiscontinuity, splitWarnings } from "../pilot/findings.js";
import { listNames } from "../pilot/probe/names.js";
import type { Probe } from "../pilot/probe/probe.js";
import type { Geometry } from "../pilot/shape/index.js";
import { observedNames } from "../run/job.js";
import type { Bound } from "./bound.js";

/** The pilot's own warnings that hold for draws as they are worded. */
const KEPT = ["separation", "strong-prior", "funnel"];
/** With late pairs, a bound above this is worth a warning. */
const LOOSE_BOUND = 0.1;

function momentWarnings(probe: Probe, { missingMoments }: Geometry): Warning[] {
  const names = observedNames(probe);
  return [0, 1].flatMap((moments): Warning[] => {
    const named = missingMoments.filter((row) => row[1] === moments).map(([j]) => names[j]);
    const message =
      `The tail of ${listNames(named)} is too heavy for a ${moments ? "variance" : "mean"}, so ` +
      `${moments ? "" : "mean, "}sd and standardError say nothing there. Read the quantiles instead.`;
    return named.length > 0 ? [{ code: "infinite-moment", message }] : [];
  });
}

function whyNoBound({ code }: LangevinError, geometry?: Geometry): string {
  if (code === "pilot-budget")
    return `The pilot's budget ended before ${geometry ? "the coupled chains had met" : "it had found good variables"}`;
  if (!geometry) return "The pilot found no variables in which its chains settled";
  return code === "no-meeting"
    ? "Coupled chains did not meet in the time that the pilot could give them"
    : "Coupled chains reached a point where the model gives no finite gradient";
}

function noBoundWarnings(failure: LangevinError, geometry?: Geometry): Warning[] {
  const message =
    `${whyNoBound(failure, geometry)}, so there is no bound on the draws' distance from the posterior. ` +
    "The chains adapted from scattered starts instead: judge them by R-hat, the effective sample " +
    "sizes and the divergences, and compare seeds.";
  return [{ code: "no-bound", message }];
}

/** Pairs that met from every mode have shown that the chains do cross. */
function modeWarnings({ split, modes }: Geometry, haveMet: boolean): Warning[] {
  if (modes) return splitWarnings(split, modes.length);
  const message =
    `The pilot found separate modes, near ${split}, that its chains seldom or never crossed ` +
    "between. A mode's share of the draws may then only be its share of the starts. Keep to one mode " +
    "with bounds or an ordered vector, or reparametrise so that the modes are joined.";
  return split && !haveMet ? [{ code: "multiple-modes", message }] : [];
}

function noiseWarnings({ discontinuity }: Geometry): Warning[] {
  if (discontinuity?.kind !== "noise") return [];
  const message =
    `${describeDiscontinuity(discontinuity)}. Chains may stick or diverge there. Add more to the ` +
    "matrix's diagonal, or tighten the priors that let it come so near.";
  return [{ code: "discontinuity", message }];
}

function lateWarnings({ late, totalVariation }: Bound, pairs: number): Warning[] {
  if (late === 0 || totalVariation <= LOOSE_BOUND) return [];
  const message =
    `${late} of the ${pairs} coupled pairs met after the burn-in, so the bound on total variation is ` +
    `only ${totalVariation.toPrecision(2)}. Chains may stick in some part of the posterior: check R-hat, ` +
    "and compare seeds.";
  return [{ code: "late-meetings", message }];
}

/** `outcome` is the bound, or why there is none, or nothing if none was wanted. */
export function pilotWarnings(
  probe: Probe,
  geometry: Geometry | undefined,
  outcome: Bound | LangevinError | undefined,
  pairs: number,
): Warning[] {
  const hasFailed = outcome instanceof LangevinError;
  const bound = hasFailed ? undefined : outcome;
  return [
    ...(geometry?.warnings.filter(({ code }) => KEPT.includes(code)) ?? []),
    ...(geometry ? momentWarnings(probe, geometry) : []),
    ...(geometry ? modeWarnings(geometry, bound !== undefined && bound.late === 0) : []),
    ...(geometry ? noiseWarnings(geometry) : []),
    ...(hasFailed ? noBoundWarnings(outcome, geometry) : []),
    ...(bound ? lateWarnings(bound, pairs) : []),
  ];
}
