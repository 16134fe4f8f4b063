// Adds to a tuned plan what the pilot found on its way, and checks it.

import { checkPlan } from "../plan/checks.js";
import { DEFAULT_REPLICATES, withFormat, type Plan } from "../plan/plan.js";
import { unusedSettings } from "../plan/settings.js";
import { discontinuityWarnings, splitWarnings } from "./findings.js";
import { effortFor } from "./probe/budget.js";
import type { Probe } from "./probe/probe.js";
import type { Request } from "./request.js";
import type { Geometry } from "./shape/index.js";

export function completePlan(
  probe: Probe,
  tuned: Plan,
  geometry: Geometry,
  { settings }: Request,
): Plan {
  const { model, observables, decisions } = probe;
  const { missingMoments, discontinuity, split } = geometry;
  const replicates = Math.round(effortFor(model) * DEFAULT_REPLICATES);
  probe.decide("default run", `${replicates} replicates`, {
    "blocks an effective sample": tuned.blocksPerSample,
    "gradients of the pilot": probe.gradients,
  });
  const plan: Plan = {
    ...tuned,
    ...(settings.centreIncrements === false && { incrementCentres: [] }),
    ...(missingMoments.length > 0 && { missingMoments }),
    ...(replicates < DEFAULT_REPLICATES && { defaultReplicates: replicates }),
    decisions,
    warnings: [
      ...geometry.warnings,
      ...discontinuityWarnings(probe, discontinuity, settings),
      ...splitWarnings(split, tuned.modes?.length),
      ...(model.program?.warnings ?? []),
      ...unusedSettings(settings, tuned.method),
    ],
  };
  return checkPlan(withFormat(plan), model, observables);
}
