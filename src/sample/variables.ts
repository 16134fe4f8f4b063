// The variables that the chains run in, and where they start: the pilot's, as far as it got.

import { initialPoint } from "../models/custom.js";
import { clamp, type Vector } from "../math/vector.js";
import { acrossWalls, isPilotFailure } from "../pilot/findings.js";
import { locate, type Located } from "../pilot/locate/index.js";
import { programMapOf, type Transform } from "../pilot/probe/transform.js";
import { whiten } from "../pilot/probe/preconditioner.js";
import type { Probe } from "../pilot/probe/probe.js";
import { shape, type Geometry } from "../pilot/shape/index.js";
import type { Plan } from "../plan/plan.js";
import type { Settings } from "../plan/settings.js";
import type { LangevinError } from "../base/errors.js";
import type { Work } from "../base/work.js";

export interface Variables {
  transform: Transform;
  /** It holds the transform, and any modes to jump between. */
  plan: Plan;
  /** Points of finite density, in z. */
  starts: Vector[];
  /** Whether those lie in separate modes. */
  isSplit: boolean;
  /** What the pilot found, or else why it stopped. */
  geometry?: Geometry;
  failure?: LangevinError;
}

/** A start is sought so often at each of these distances from a centre, in its widths. */
const ATTEMPTS = 50;
const RADII = [2, 0.2, 8, 60, 0];

function* scatteredPoint(probe: Probe, centre: Vector): Work<Vector | null> {
  for (const radius of RADII) {
    for (let attempt = 0; attempt < (radius > 0 ? ATTEMPTS : 1); attempt++) {
      const point = probe.normals(1)[0].map((g, i) => centre[i] + radius * clamp(g / 2, -1, 1));
      if (probe.potentialAndGradient(point)) return point;
      yield;
    }
  }
  return null;
}

/** Around the modes in their own widths, or if there are none around the model's first point. */
export function* scattered(
  probe: Probe,
  located: Located | undefined,
  count: number,
): Work<Variables | null> {
  const preconditioner = located && {
    centre: located.modes[0].point,
    scale: located.modes[0].scale,
  };
  const transform: Transform = { ...programMapOf(located ?? {}), preconditioner };
  const centres = located?.modes.map(({ point }) => whiten(preconditioner!, point)) ?? [
    initialPoint(probe.model),
  ];
  probe.loadTransform(transform);
  const starts: Vector[] = [];
  for (let n = 0; n < count; n++) {
    const start = (yield* scatteredPoint(probe, centres[n % centres.length])) ?? starts[0];
    if (!start) return null;
    starts.push(start);
  }
  return { transform, plan: probe.planFor(transform), starts, isSplit: centres.length > 1 };
}

/** Where chains did not pass between modes, each mode gets a start, so that none goes unweighed. */
function fromGeometry(probe: Probe, geometry: Geometry): Variables | null {
  const { transform, split, peaks, points, modes } = geometry;
  probe.loadTransform(transform);
  const starts = [...(split ? peaks : []), ...points].filter((z) => probe.potentialAndGradient(z));
  if (starts.length === 0) return null;
  return {
    transform,
    plan: { ...probe.planFor(transform), modes },
    starts,
    isSplit: split !== undefined,
    geometry: { ...geometry, points: starts },
  };
}

/** Lifts the pilot's budget once that has done its work. */
export function* chooseVariables(
  probe: Probe,
  settings: Settings,
  chains: number,
): Work<Variables> {
  let located: Located | undefined;
  let geometry: Geometry | undefined;
  let failure: LangevinError | undefined;
  try {
    located = yield* locate(probe, settings);
    geometry = yield* acrossWalls(probe, (wall) => shape(probe, located!, settings, wall));
  } catch (error) {
    if (!isPilotFailure(error)) throw error;
    failure = error;
  }
  probe.budget.gradients = Infinity;
  const found = geometry && fromGeometry(probe, geometry);
  if (found) return found;
  failure ??= probe.failure;
  const variables = yield* scattered(probe, located, Math.max(2, chains));
  if (!variables) throw failure;
  return { ...variables, failure };
}
