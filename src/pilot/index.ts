// The pilot: chooses a plan. It ends before the first replicate and shares no random numbers with
// any, so none of its choices can bias the estimate.

import { checkPlan } from "../plan/checks.js";
import { withFormat, type Method, type Plan } from "../plan/plan.js";
import { unusedSettings } from "../plan/settings.js";
import { pointToSample } from "../wasm/faults.js";
import type { Work } from "../base/work.js";
import { acrossWalls, discontinuityWarnings, methodAcross, splitWarnings } from "./findings.js";
import { locate } from "./locate/index.js";
import { eulerSettings, tuneEuler, unexplored } from "./pace/euler.js";
import { explainNoMeeting } from "./pace/meetings.js";
import { tuneMetropolis } from "./pace/metropolis.js";
import { tuneFollmer } from "./pace/schrodinger-follmer.js";
import { tuneUbu } from "./pace/ubu.js";
import type { Probe } from "./probe/probe.js";
import type { Request } from "./request.js";
import { shape, type Geometry } from "./shape/index.js";

/** Each sets the pace, and has reduce/ fit the control variates to it. */
const TUNERS = {
  ubu: tuneUbu,
  euler: tuneEuler,
  mala: tuneMetropolis,
  "random-walk": tuneMetropolis,
  "schrodinger-follmer": tuneFollmer,
};

function* tuneFor(probe: Probe, geometry: Geometry, request: Request): Work<Plan> {
  const { split, missingMoments } = geometry;
  const method: Method = methodAcross(geometry.discontinuity, request.method);
  try {
    const plan = yield* TUNERS[method](probe, geometry, request);
    const warnings = [
      ...geometry.warnings,
      ...discontinuityWarnings(probe, geometry.discontinuity),
      ...splitWarnings(split, plan.modes?.length),
    ];
    return { ...plan, ...(missingMoments.length > 0 && { missingMoments }), warnings };
  } catch (error) {
    throw explainNoMeeting(error, split, probe.budget.suspects);
  }
}

function* choosePlan(probe: Probe, request: Request): Work<Plan> {
  const isEuler = request.method === "euler";
  const settings = isEuler ? eulerSettings(probe, request.settings) : request.settings;
  const given = isEuler ? yield* unexplored(probe, settings) : null;
  if (given) return yield* tuneFor(probe, given, request);
  const located = yield* locate(probe, settings);
  return yield* acrossWalls(probe, function* (wall) {
    return yield* tuneFor(probe, yield* shape(probe, located, settings, wall), request);
  });
}

export function* runPilot(probe: Probe, request: Request): Work<Plan> {
  const { model, observables } = probe;
  let plan: Plan;
  try {
    plan = yield* choosePlan(probe, request);
  } catch (error) {
    throw pointToSample(error, model);
  }
  if (request.settings.centreIncrements === false) plan.incrementCentres = [];
  plan.warnings.push(
    ...(model.program?.warnings ?? []),
    ...unusedSettings(request.settings, plan.method),
  );
  return checkPlan(withFormat(plan), model, observables);
}
