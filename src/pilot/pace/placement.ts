// The part of a plan that every method takes from the geometry.

import { unconstrain } from "../../models/custom.js";
import type { Plan } from "../../plan/plan.js";
import type { Settings } from "../../plan/settings.js";
import { plain } from "../probe/transform.js";
import { whiten } from "../probe/preconditioner.js";
import type { Probe } from "../probe/probe.js";
import type { Geometry } from "../shape/index.js";

/** The transform and the start points. A start that the user gave replaces the pilot's. */
export function placement(
  probe: Probe,
  { transform, points }: Pick<Geometry, "transform" | "points">,
  { start }: Settings,
): Plan {
  const given = start && unconstrain(probe.model, "settings.start", start);
  const starts = given
    ? [transform.preconditioner ? whiten(transform.preconditioner, given) : given]
    : points;
  return { ...probe.planFor(transform), starts: starts.map(plain) };
}
