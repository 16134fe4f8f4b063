// Drops the modes that hold no mass, by Laplace's approximation with the whole Hessian.
//
// The search weighs by its diagonal, and so must keep many that are far too light. A chain that
// starts in one never leaves, and spoils the widths, the starts and the meetings.

import { log } from "../../math/elementary.js";
import { cholesky, diagonalOf } from "../../math/matrix.js";
import { sum } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";
import { HESSIAN_DIMENSION, NEGLIGIBLE_MASS } from "../thresholds.js";
import { hessian } from "./hessian.js";
import type { Mode } from "./modes.js";

/** All but the latent values of a map that has nothing fitted, since those are standard normal in every mode. */
function openAxes({ dimension, model, plan }: Probe): number[] {
  const isExact = plan.latent?.numbers.length === 0;
  const known = new Set(isExact ? model.program!.latent!.coordinates : []);
  return [...Array(dimension).keys()].filter((i) => !known.has(i));
}

/** What a mode's widths leave out of its log mass. NaN unless U is convex there. */
function* missingMass(probe: Probe, { point, scale }: Mode, axes: number[]): Work<number> {
  const curvature = yield* hessian(probe, point, scale, axes);
  const factor = curvature && cholesky(curvature);
  const all = sum(scale.map(log));
  return factor
    ? sum(axes.map((i) => log(scale[i]))) - all - sum(diagonalOf(factor).map(log))
    : NaN;
}

/** `modes` has the best first. One that cannot be weighed stays. */
export function* withoutLight(probe: Probe, modes: Mode[]): Work<Mode[]> {
  const axes = openAxes(probe);
  const isSuspect = ({ logMass }: Mode) => logMass < -NEGLIGIBLE_MASS;
  if (!modes.some(isSuspect) || axes.length > HESSIAN_DIMENSION) return modes;
  // The approximation's own error grows with the dimension too, but far more slowly.
  const least =
    (yield* missingMass(probe, modes[0], axes)) - NEGLIGIBLE_MASS - Math.sqrt(axes.length);
  const kept: Mode[] = [];
  for (const mode of modes) {
    const isLight =
      isSuspect(mode) && mode.logMass + (yield* missingMass(probe, mode, axes)) < least;
    if (!isLight) kept.push(mode);
  }
  return kept;
}
