// The paper's estimator keeps the paper's settings. Its pilot only finds a start and a frame.

import { LIMITS } from "../limits.js";
import { traitsOf } from "../models/kinds.js";
import { initialPoint } from "../models/custom.js";
import { dynamicsOf, type Settings } from "../settings.js";
import { paperPlan, type Plan } from "../plan.js";
import type { Work } from "../work.js";
import { explore, locate, placement, type Geometry } from "./geometry.js";
import type { Probe } from "./probe.js";
import type { Request } from "./request.js";
import { survey } from "./survey.js";

type Start = Pick<Geometry, "frame" | "points" | "split" | "warnings">;

/** Euler needs h λ_max < κ, which no raw table meets, so regressions are whitened at their mode. */
export function* findEulerStart(probe: Probe, settings: Settings): Work<Start> {
  const { model, dimension } = probe;
  const { precondition = traitsOf(model).isLogConcave } = settings;
  if (precondition && traitsOf(model).isLogConcave) {
    const { frame, warnings } = yield* locate(probe, settings);
    return { frame, points: [new Float64Array(dimension)], warnings };
  }
  // A user's model is explored even if it is not preconditioned, for its faults and its modes.
  if (precondition || traitsOf(model).isUsers) {
    return yield* explore(probe, { ...settings, precondition });
  }
  return { points: [initialPoint(model)], warnings: [] };
}

export function* tuneEuler(probe: Probe, start: Start, request: Request): Work<Plan> {
  const { settings, marginals } = request;
  const paper = paperPlan(probe.model, probe.observables);
  const burnIn =
    settings.burnIn ?? Math.min(paper.burnIn, (settings.horizon ?? paper.horizon) >> 1);
  const plan: Plan = {
    ...paper,
    ...placement(probe, start, settings),
    baseLevel: Math.min(paper.baseLevel, settings.maxLevel ?? Infinity),
    burnIn,
    horizon: Math.max(paper.horizon, Math.min(2 * burnIn, LIMITS.blocks)),
    ...dynamicsOf(settings),
  };
  if (!marginals && !settings.controlVariates) return plan;
  probe.load(plan);
  const settled = yield* probe.walk(start.points[0], paper.burnIn, () => {});
  if (!settled) throw probe.failure;
  const controlThreshold = Number(settings.controlVariates ?? false);
  return yield* survey(probe, plan, { points: [settled], marginals, controlThreshold });
}
