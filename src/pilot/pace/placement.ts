// The part of a plan that every method takes from the geometry.

import { unconstrain } from "../../models/custom.js";
import type { Plan } from "../../plan.js";
import type { Settings } from "../../settings.js";
import { plain } from "../probe/chart.js";
import { toFrame } from "../probe/frame.js";
import type { Probe } from "../probe/probe.js";
import type { Geometry } from "../shape/index.js";

/** The chart and the start points. A start that the user gave replaces the pilot's. */
export function placement(
  probe: Probe,
  { chart, points }: Pick<Geometry, "chart" | "points">,
  { start }: Settings,
): Plan {
  const given = start && unconstrain(probe.model, "settings.start", start);
  const starts = given ? [chart.frame ? toFrame(chart.frame, given) : given] : points;
  return { ...probe.planFor(chart), starts: starts.map(plain) };
}
