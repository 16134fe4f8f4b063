// The pilot of the Schrödinger-Föllmer sampler: its preconditioner, its base level and its fewest points.

import { sum } from "../../math/vector.js";
import { dynamicsOf } from "../../plan/settings.js";
import type { Plan } from "../../plan/plan.js";
import { tallyLayout } from "../../wasm/tally.js";
import type { Work } from "../../base/work.js";
import { transformFields } from "../probe/transform.js";
import { widen } from "../probe/preconditioner.js";
import type { Geometry } from "../shape/index.js";
import { tuneMetropolis } from "./metropolis.js";
import type { Probe } from "../probe/probe.js";
import type { Request } from "../request.js";

const TRIALS = 128;

function* costTimesVariance(probe: Probe, plan: Plan): Work<number> {
  probe.load({ ...plan, edges: [] });
  const { squares } = tallyLayout({ ...plan, edges: [] });
  const tally = yield* probe.trialReplicates(TRIALS);
  return (
    tally[1] * sum(plan.observableScales.map((scale, j) => tally[squares + j] / scale / scale))
  );
}

export function* tuneFollmer(probe: Probe, geometry: Geometry, request: Request): Work<Plan> {
  const { settings, marginals } = request;
  const { transform } = geometry;
  const { preconditioner } = transform;
  // The sampler has no chain of its own with which to size up the observables.
  const walker = { method: "mala", settings: { controlVariates: false }, marginals } as const;
  const surveyed = yield* tuneMetropolis(probe, geometry, walker);
  delete surveyed.blocksPerSample;
  const maxLevel = settings.maxLevel ?? null;
  const baseLevel = Math.min(2, maxLevel ?? Infinity);
  // The density must be narrower than the standard normal, so the preconditioner is widened.
  const widened = (margin: number) =>
    preconditioner
      ? transformFields({
          ...transform,
          preconditioner: widen(
            preconditioner,
            geometry.slowest * (1 + margin / Math.sqrt(probe.dimension)),
          ),
        })
      : {};

  const build = (base: Plan, change: Partial<Plan>) => ({
    ...base,
    ...change,
    ...dynamicsOf(settings),
  });
  let plan = build(surveyed, {
    ...widened(0.3),
    method: "schrodinger-follmer",
    particles: 4,
    starts: [],
    baseLevel,
    maxLevel,
  });
  let least = yield* costTimesVariance(probe, plan);
  const choices: Partial<Plan>[] = [
    ...[2, 16].map((particles) => ({ particles })),
    ...[0.1, 0.7].map(widened),
    ...[1, 3].map((level) => ({ baseLevel: Math.min(level, maxLevel ?? Infinity) })),
  ];
  for (const change of choices) {
    const candidate = build(plan, change);
    const score = yield* costTimesVariance(probe, candidate);
    if (score < least) [plan, least] = [candidate, score];
  }
  return plan;
}
