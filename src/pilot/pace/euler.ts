// The paper's estimator keeps the paper's settings. Its pilot only finds a start and a preconditioner.

import { LIMITS } from "../../base/limits.js";
import { initialPoint } from "../../models/custom.js";
import type { Plan } from "../../plan/plan.js";
import { dynamicsOf, type Settings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import { locate } from "../locate/index.js";
import type { Probe } from "../probe/probe.js";
import { survey } from "../reduce/index.js";
import type { Request } from "../request.js";
import { modePreconditioner } from "../shape/first-transform.js";
import type { Geometry } from "../shape/index.js";
import { placement } from "./placement.js";

/** Euler needs h λ_max < κ, which no raw table meets, so regressions are whitened at their mode. */
export function eulerSettings({ traits }: Probe, settings: Settings): Settings {
  return { ...settings, precondition: settings.precondition ?? traits.isLogConcave };
}

/** Null if the model must be explored: to be preconditioned, or for a user's faults and modes. */
export function* unexplored(probe: Probe, settings: Settings): Work<Geometry | null> {
  const { traits, model, dimension } = probe;
  if (traits.isUsers || (settings.precondition && !traits.isLogConcave)) return null;
  const { preconditioner, warnings = [] } = settings.precondition
    ? yield* modePreconditioner(probe, yield* locate(probe, settings), settings)
    : {};
  const points = [preconditioner ? new Float64Array(dimension) : initialPoint(model)];
  const unknown = {
    stride: { stepSize: 1 },
    unit: 1,
    slowest: 1,
    gradientNorm: NaN,
    remainder: Infinity,
    worstRemainder: Infinity,
    isNearlyGaussian: false,
  };
  return {
    ...unknown,
    transform: { preconditioner },
    points,
    peaks: [],
    extremes: [],
    hasFunnel: false,
    missingMoments: [],
    warnings,
  };
}

export function* tuneEuler(
  probe: Probe,
  geometry: Geometry,
  { settings, marginals }: Request,
): Work<Plan> {
  const paper = placement(probe, geometry, settings);
  const burnIn =
    settings.burnIn ?? Math.min(paper.burnIn, (settings.horizon ?? paper.horizon) >> 1);
  const plan: Plan = {
    ...paper,
    baseLevel: Math.min(paper.baseLevel, settings.maxLevel ?? Infinity),
    burnIn,
    horizon: Math.max(paper.horizon, Math.min(2 * burnIn, LIMITS.blocks)),
    ...dynamicsOf(settings),
  };
  if (!marginals && !settings.controlVariates) return plan;
  probe.load(plan);
  const settled = yield* probe.run([
    { kind: "walk", start: geometry.points[0], draws: paper.burnIn, thinning: 1 },
  ]);
  if (!settled) throw probe.failure;
  const request = {
    marginals,
    controlThreshold: Number(settings.controlVariates ?? false),
    thinning: 1,
  };
  return (yield* survey(probe, plan, { ...geometry, points: [settled[0].end] }, request)).plan;
}
