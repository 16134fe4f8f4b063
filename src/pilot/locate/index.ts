// The pilot's first question: where is the mass?

import type { Vector } from "../../math/vector.js";
import { initialPoint } from "../../models/custom.js";
import type { Latent } from "../../models/latent.js";
import type { ProgramFacts } from "../../models/model.js";
import type { Settings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import { programMapOf, type ProgramMap } from "../probe/transform.js";
import type { Probe } from "../probe/probe.js";
import { finitePointNear } from "./finite-point.js";
import { settleGroups, unfitted } from "./groups.js";
import { settleLatent } from "./latent.js";
import { findModes, type Search } from "./modes.js";
import { levelVariables, sidesOfSaddle } from "./saddle.js";

/** Its points are in the rescaled coordinates, if there is a rescaling. */
export interface Located extends Search, ProgramMap {}

/** The model's first point, or if that was not given one near it where there is a density. */
function* firstPoint(probe: Probe): Work<Vector> {
  const initial = initialPoint(probe.model);
  if (probe.traits.initial && !probe.gradient(initial)) throw probe.failure;
  const found = yield* finitePointNear(probe, initial);
  if (!found) throw probe.failure;
  return found;
}

/** A map with no latent values has nothing to fit. */
function* onSticks(probe: Probe, latent: Latent): Work<Located> {
  probe.decide("simplexes", "run as broken sticks");
  probe.loadTransform({ latent });
  return { ...(yield* findModes(probe, yield* firstPoint(probe), false)), latent };
}

/** The joint map, unless the members that it leaves out are more than the values that it takes. */
function* jointly(probe: Probe, { latent, members }: ProgramFacts): Work<Located | null> {
  const taken = new Set(latent?.coordinates);
  if (!latent || (members ?? []).filter((i) => !taken.has(i)).length > taken.size) return null;
  if (taken.size === 0) return yield* onSticks(probe, { ...latent.map, numbers: [] });
  probe.loadTransform();
  const settled = yield* settleLatent(probe, yield* firstPoint(probe));
  const choice = settled ? `standardised, ${latent.coupling}` : "too far from Gaussian for one map";
  probe.decide("latent values", choice, { count: taken.size });
  return settled && { ...(yield* findModes(probe, settled.point, true)), latent: settled.latent };
}

function* memberByMember(probe: Probe, members?: number[] | null): Work<Located> {
  if (members?.length)
    probe.decide("groups", "each member standardised alone", { members: members.length });
  const first = members ? unfitted(members.length) : undefined;
  probe.loadTransform({ rescaling: first });
  const initial = yield* firstPoint(probe);
  const { rescaling, point } = members?.length
    ? yield* settleGroups(probe, first!, initial)
    : { rescaling: first, point: initial };
  return { ...(yield* findModes(probe, point, Boolean(members?.length))), rescaling };
}

/** No fit suits all the modes around a saddle, so this search is made without one. Null unless it finds several. */
function* aroundSaddle(probe: Probe, isLevel: Vector, members: number[]): Work<Located | null> {
  const rescaling = unfitted(members.length);
  probe.loadTransform({ rescaling });
  const first = initialPoint(probe.model);
  const sides = yield* sidesOfSaddle(probe, first, isLevel);
  if (sides.length === 0) return null;
  const earlier = probe.decisions.splice(0);
  probe.decide("groups", "non-centred, since they multiply each other", {
    members: members.length,
  });
  const search = yield* findModes(probe, first, true, sides);
  if (search.modes.length > 1) return { ...search, rescaling };
  probe.decisions.splice(0, Infinity, ...earlier);
  return null;
}

export function* locate(probe: Probe, { start, precondition, rescale }: Settings): Work<Located> {
  probe.budget.stage = "locate";
  const program = start || precondition === false || rescale === false ? null : probe.model.program;
  const members = program?.members;
  const isLevel = members?.length ? levelVariables(probe, members) : null;
  const located =
    (program && (yield* jointly(probe, program))) ?? (yield* memberByMember(probe, members));
  // The modes around a saddle come in pairs, so a search that found one has not seen them.
  if (!isLevel || located.modes.length > 1) return located;
  const around = yield* aroundSaddle(probe, isLevel, members!);
  if (!around) probe.loadTransform(programMapOf(located));
  return around ?? located;
}
