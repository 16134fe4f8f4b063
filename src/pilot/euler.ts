// The paper's estimator keeps the paper's settings. Its pilot only preconditions.

import { LIMITS } from "../limits.js";
import { isLogConcave } from "../models/model.js";
import { initialPoint } from "../models/custom.js";
import { plus } from "../math/vector.js";
import { dynamicsOf } from "../options.js";
import { paperPlan, type Plan } from "../plan.js";
import type { Work } from "../work.js";
import { explore, locate, placement, type Geometry } from "./geometry.js";
import { checkGradient } from "./gradient-check.js";
import type { Probe } from "./probe.js";
import type { Request } from "./request.js";
import { survey } from "./survey.js";

type Start = Pick<Geometry, "frame" | "points" | "warnings">;

/** Euler needs h λ_max < κ, which no raw table meets, so regressions are whitened at their mode. */
function* findStart(probe: Probe, { settings }: Request): Work<Start> {
  const { model, dimension } = probe;
  const { precondition = isLogConcave(model) } = settings;
  if (precondition && !isLogConcave(model)) return yield* explore(probe, settings);
  if (precondition) {
    const { frame, warnings } = yield* locate(probe, settings);
    return { frame, points: [new Float64Array(dimension)], warnings };
  }
  const initial = initialPoint(model);
  probe.loadFrame();
  for (const distance of [0.1, 1]) {
    const nearby = plus(initial, distance, probe.normals());
    yield* checkGradient(probe, nearby, new Float64Array(dimension).fill(1));
  }
  return { points: [initial], warnings: [] };
}

export function* tuneEuler(probe: Probe, request: Request): Work<Plan> {
  const { settings, marginals } = request;
  const start = yield* findStart(probe, request);
  const paper = paperPlan(probe.model, probe.observables);
  const burnIn =
    settings.burnIn ?? Math.min(paper.burnIn, (settings.horizon ?? paper.horizon) >> 1);
  const plan: Plan = {
    ...paper,
    ...placement(probe, start, settings),
    baseLevel: Math.min(paper.baseLevel, settings.maxLevel ?? Infinity),
    burnIn,
    horizon: Math.max(paper.horizon, Math.min(2 * burnIn, LIMITS.blocks)),
    warnings: start.warnings,
    ...dynamicsOf(settings),
  };
  if (!marginals && !settings.controlVariates) return plan;
  probe.load(plan);
  const settled = yield* probe.walk(start.points[0], paper.burnIn, () => {});
  if (!settled) throw probe.failure;
  const controlThreshold = Number(settings.controlVariates ?? false);
  return yield* survey(probe, plan, { points: [settled], marginals, controlThreshold });
}
