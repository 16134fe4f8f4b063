// The pilot's first question: where is the mass?

import { scaled, type Vector } from "../../math/vector.js";
import { initialPoint } from "../../models/custom.js";
import type { Settings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import type { Rescaling } from "../probe/transform.js";
import type { Probe } from "../probe/probe.js";
import { settleGroups, unfitted } from "./groups.js";
import { settleLatent } from "./latent.js";
import { findModes, type Search } from "./modes.js";

/** Its points are in the rescaled coordinates, if there is a rescaling. */
export interface Located extends Search {
  rescaling?: Rescaling;
}

/** A program whose density is zero at the origin is tried at this many points of each of these widths. */
const ATTEMPTS = 100;
const WIDTHS = [1, 0.1, 4, 30];

/** The model's first point, or for a program the first of some random ones where it has a density. */
function* firstPoint(probe: Probe): Work<Vector> {
  const initial = initialPoint(probe.model);
  if (probe.gradient(initial)) return initial;
  const { failure, traits } = probe;
  if (traits.initial) throw failure;
  if (traits.isCode) return initial;
  for (let attempt = 0; attempt < ATTEMPTS * WIDTHS.length; attempt++) {
    const point = scaled(WIDTHS[attempt % WIDTHS.length], probe.normals(1)[0]);
    if (probe.gradient(point)) return point;
    yield;
  }
  throw failure;
}

export function* locate(probe: Probe, { start, precondition, rescale }: Settings): Work<Located> {
  probe.budget.stage = "locate";
  const program = start || precondition === false || rescale === false ? null : probe.model.program;
  const settled = program?.latent && (yield* settleLatent(probe, firstPoint));
  if (settled) {
    const none = new Float64Array(0);
    const rescaling = { precisions: none, pulls: none, latent: settled.latent };
    return { ...(yield* findModes(probe, settled.point, true)), rescaling };
  }
  const members = program?.members;
  const first = members ? unfitted(members.length) : undefined;
  probe.loadTransform({ rescaling: first });
  const initial = yield* firstPoint(probe);
  const { rescaling, point } = members?.length
    ? yield* settleGroups(probe, first!, initial)
    : { rescaling: first, point: initial };
  return { ...(yield* findModes(probe, point, Boolean(members?.length))), rescaling };
}
