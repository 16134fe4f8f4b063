// Drops the modes that hold no mass, by Laplace's approximation with the whole Hessian.
//
// The search weighs by its diagonal, and so must keep many that are far too light. A chain that
// starts in one never leaves, and spoils the widths, the starts and the meetings.

import { log } from "../../math/elementary.js";
import { cholesky, diagonalOf } from "../../math/matrix.js";
import { sum } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";
import { DIFFERENCE_STEP, HESSIAN_DIMENSION, NEGLIGIBLE_MASS } from "../thresholds.js";
import { hessian } from "./hessian.js";
import type { Mode } from "./modes.js";

/** All of them, but for latent values that a draw shows to be standard normal at every mode. */
function openAxes(probe: Probe, modes: Mode[]): number[] {
  const latent = probe.plan.latent ? probe.model.program!.latent!.coordinates : [];
  const [draw] = probe.normals(1);
  const isExact = modes.every(({ point }) => {
    const moved = point.slice();
    for (const i of latent) moved[i] = draw[i];
    const gradient = probe.gradient(moved);
    return gradient && latent.every((i) => Math.abs(gradient[i] - draw[i]) < DIFFERENCE_STEP);
  });
  const known = new Set(isExact ? latent : []);
  return [...draw.keys()].filter((i) => !known.has(i));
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
  const isSuspect = ({ logMass }: Mode) => logMass < -NEGLIGIBLE_MASS;
  if (!modes.some(isSuspect)) return modes;
  const axes = openAxes(probe, modes);
  if (axes.length > HESSIAN_DIMENSION) return modes;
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
