// The pilot: chooses a plan. It ends before the first replicate and shares no random numbers with
// any, so none of its choices can bias the estimate.

import type { Plan } from "../plan/plan.js";
import { pointToSample } from "../wasm/faults.js";
import type { Work } from "../base/work.js";
import { completePlan } from "./complete.js";
import { acrossWalls, explainNoMeeting } from "./findings.js";
import { locate } from "./locate/index.js";
import { eulerSettings, unexplored } from "./pace/euler.js";
import { pace } from "./pace/index.js";
import type { Probe } from "./probe/probe.js";
import type { Request } from "./request.js";
import { shape, type Geometry } from "./shape/index.js";

function* planFor(probe: Probe, geometry: Geometry, request: Request): Work<Plan> {
  try {
    return completePlan(probe, yield* pace(probe, geometry, request), geometry, request);
  } catch (error) {
    throw explainNoMeeting(error, geometry.split, probe.budget.suspects);
  }
}

export function* runPilot(probe: Probe, request: Request): Work<Plan> {
  const isEuler = request.method === "euler";
  const settings = isEuler ? eulerSettings(probe, request.settings) : request.settings;
  try {
    const given = isEuler ? yield* unexplored(probe, settings) : null;
    if (given) return yield* planFor(probe, given, request);
    const located = yield* locate(probe, settings);
    return yield* acrossWalls(probe, function* (wall) {
      return yield* planFor(probe, yield* shape(probe, located, settings, wall), request);
    });
  } catch (error) {
    throw pointToSample(error, probe.model);
  }
}
