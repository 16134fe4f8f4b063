// The pilot: chooses a plan. It ends before the first replicate and shares no random numbers with
// any, so none of its choices can bias the estimate.

import type { Warning } from "../errors.js";
import type { Model, Observable } from "../models/model.js";
import { unusedSettings } from "../settings.js";
import { checkPlan, type Plan } from "../plan.js";
import type { Work } from "../work.js";
import { findEulerStart, tuneEuler } from "./euler.js";
import { explore, type Geometry } from "./geometry.js";
import { explainSplit } from "./meetings.js";
import { tuneMetropolis } from "./metropolis.js";
import { Probe } from "./probe.js";
import type { Request } from "./request.js";
import { tuneFollmer } from "./schrodinger-follmer.js";
import { tuneUbu } from "./ubu.js";

const TUNERS = {
  ubu: tuneUbu,
  mala: tuneMetropolis,
  "random-walk": tuneMetropolis,
  "schrodinger-follmer": tuneFollmer,
};

function splitWarning(split: string): Warning {
  return {
    code: "multiple-modes",
    message:
      `The pilot found separate modes, near ${split}, that its chains seldom moved between. The ` +
      "weight of each may be far less certain than the error bars say. Run many more replicates " +
      "and compare seeds, or keep to one mode with bounds.",
  };
}

function* choosePlan(probe: Probe, request: Request): Work<Plan> {
  const { method, settings } = request;
  if (method === "euler") {
    const start = yield* findEulerStart(probe, settings);
    return yield* withFindings(start, tuneEuler(probe, start, request));
  }
  const geometry = yield* explore(probe, settings);
  return yield* withFindings(geometry, TUNERS[method](probe, geometry, request));
}

/** Carries what the exploration found into the plan's warnings, or into the tuner's failure. */
function* withFindings(
  found: Pick<Geometry, "split" | "warnings">,
  tuning: Work<Plan>,
): Work<Plan> {
  const { split, warnings } = found;
  try {
    return { ...(yield* tuning), warnings: split ? [...warnings, splitWarning(split)] : warnings };
  } catch (error) {
    throw explainSplit(error, split);
  }
}

export function* runPilot(
  model: Model,
  observables: Observable[],
  seed: number,
  request: Request,
): Work<{ plan: Plan; gradients: number }> {
  const probe = new Probe(model, observables, seed);
  const plan = yield* choosePlan(probe, request);
  if (request.settings.centreIncrements === false) plan.incrementCentres = [];
  plan.warnings.push(
    ...(model.program?.warnings ?? []),
    ...unusedSettings(request.settings, request.method),
  );
  return { plan: checkPlan(plan, model, observables), gradients: probe.gradients };
}
