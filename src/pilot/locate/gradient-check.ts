// Holds a user's gradient to finite differences of their log density.

import { LangevinError } from "../../base/errors.js";
import type { Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import { describeAt, nameCoordinate } from "../probe/names.js";
import type { Probe } from "../probe/probe.js";

/** In units of a coordinate's scale. Agreement at any one of them is enough. */
const STEPS = [1e-3, 1e-1, 1e-5, 1e-7];
const TOLERANCE = 2e-3;
/** A flat coordinate has no scale. */
const WIDEST = 1e6;
const ASIDE = 0.0137;
const MOST_COORDINATES = 1000;

/** A fourth-order central difference of U, and its rounding error. */
function difference(probe: Probe, point: Vector, index: number, step: number): [number, number] {
  const moved = point.slice();
  // A power of two is added to the coordinate without rounding.
  const exact = 2 ** Math.round(Math.log2(Math.max(step, 1e-14 * Math.abs(point[index]))));
  const [a, b, c, d] = [-2, -1, 1, 2].map((multiple) => {
    moved[index] = point[index] + multiple * exact;
    return probe.potential(moved);
  });
  return [(a - d + 8 * (c - b)) / (12 * exact), (16 * Number.EPSILON * Math.abs(b)) / exact];
}

function agrees(
  probe: Probe,
  point: Vector,
  gradient: Vector,
  index: number,
  width: number,
): boolean {
  return STEPS.some((step) => {
    const [slope, rounding] = difference(probe, point, index, step * width);
    const allowed = TOLERANCE * (Math.abs(gradient[index]) + 1 / width) + rounding;
    return !(Math.abs(slope - gradient[index]) > allowed);
  });
}

/** The loaded transform must have no preconditioner. A point where U is not finite is skipped. */
export function* checkGradient(probe: Probe, point: Vector, scale: Vector): Work<void> {
  const { traits, dimension } = probe;
  const gradient = traits.isCode && traits.hasLogDensity && probe.gradient(point);
  if (!gradient || !Number.isFinite(probe.potential(point))) return;
  const stride = Math.max(1, (dimension - 1) / (MOST_COORDINATES - 1));
  for (let place = 0; Math.round(place) < dimension; place += stride) {
    const i = Math.round(place);
    const width = Math.min(scale[i], WIDEST);
    yield;
    if (agrees(probe, point, gradient, i, width)) continue;
    // The point may lie on a step of the log density, which is for walls.ts to find.
    const aside = point.with(i, point[i] + ASIDE * width);
    const there = probe.gradient(aside);
    if (there && agrees(probe, aside, there, i, width)) continue;

    const [slope] = difference(probe, point, i, STEPS[0] * width);
    const isBounded = traits.bounds.some((bounds) => Number.isFinite(bounds[i]));
    const isFlipped = Math.abs(slope + gradient[i]) < 0.01 * Math.abs(slope);
    throw new LangevinError(
      "gradient-mismatch",
      `The gradient disagrees with logDensity in coordinate ${nameCoordinate(probe, i)} at ` +
        `${describeAt(probe, point, i)}: gradLogDensity gives ` +
        `${(-gradient[i]).toPrecision(5)}, and finite differences ${(-slope).toPrecision(5)}` +
        `${isBounded ? " (both after mapping the bounds away)" : ""}. ` +
        (isFlipped ? "It has the wrong sign: it" : "Check each term and its sign: it") +
        " must be the gradient of the log density, not of its negative.",
    );
  }
}
