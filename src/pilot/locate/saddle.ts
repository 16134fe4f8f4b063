// Whether a hierarchy's first point is a saddle, as it is where groups multiply each other.
//
// A network's layers, or a factor and its loadings, feel no data while both are zero. A descent from
// there follows the priors of the scales, and shrinks them until neither group can grow alone. A change of
// variables that is fitted on the way then hides the modes that explain the data, however heavy they are.

import type { Work } from "../../base/work.js";
import { plus, times, type Vector } from "../../math/vector.js";
import { initialPoint } from "../../models/custom.js";
import type { Probe } from "../probe/probe.js";
import { DIFFERENCE_STEP } from "../thresholds.js";
import { descend } from "./descent.js";
import { ITERATIONS, unfitted } from "./groups.js";
import { BARRIER } from "./modes.js";

/** 1 for the coordinates of each vector or array with no slope at the first point. Null unless a group is among them. */
export function levelVariables(probe: Probe, members: number[]): Vector | null {
  probe.loadTransform({ rescaling: unfitted(members.length) });
  const gradient = probe.gradient(initialPoint(probe.model));
  if (!gradient) return null;
  const { coordinates } = probe.traits;
  const variables = coordinates.map((name) => name.split("[")[0]);
  // A correlation is level too, and from there U falls into its neck.
  const sloped = new Set(
    variables.filter((name, i) => gradient[i] !== 0 || name === coordinates[i]),
  );
  const isLevel = gradient.map((_, i) => Number(!sloped.has(variables[i])));
  return members.some((i) => isLevel[i]) ? isLevel : null;
}

/** Where descents in those coordinates end, either way from the first point. None if it is no saddle. */
export function* sidesOfSaddle(probe: Probe, first: Vector, isLevel: Vector): Work<Vector[]> {
  const floor = probe.potential(first) - BARRIER;
  const nudge = times(probe.normals(1)[0], isLevel);
  const sides: Vector[] = [];
  for (const side of [1, -1]) {
    const point = plus(first, side * DIFFERENCE_STEP, nudge);
    const gradient = probe.gradient(point);
    const end = gradient && (yield* descend(probe, { point, gradient }, isLevel, ITERATIONS, 0));
    if (end && probe.potential(end.point) < floor) sides.push(end.point);
  }
  return sides;
}
