// The pilot of MALA and the random walk: the same frame as the default's, and a tuned proposal.

import { norm, type Vector } from "../math/vector.js";
import { dynamicsOf, type Settings } from "../settings.js";
import { paperPlan, type Plan } from "../plan.js";
import type { Work } from "../work.js";
import { placement, type Geometry } from "./geometry.js";
import { chooseWindow, soonestMeeting } from "./meetings.js";
import type { Probe } from "./probe.js";
import type { Request } from "./request.js";
import { survey } from "./survey.js";

/** Near the optima of Roberts and Rosenthal; MALA's is raised, as long steps stick in the tails. */
function targetAcceptance(isMala: boolean, dimension: number): number {
  return isMala ? 0.65 : 0.234 + 0.2 / dimension;
}

function* acceptance(probe: Probe, plan: Plan, points: Vector[]): Work<number> {
  const steps = Math.ceil(240 / points.length);
  let moves = 0;
  probe.load(plan);
  for (const point of points) {
    let last = norm(point);
    const end = yield* probe.walk(point, steps, ({ z }) => {
      moves += Number(norm(z) !== last);
      last = norm(z);
    });
    // A proposal so far out that the model fails there counts as too long.
    if (!end) return 0;
  }
  return moves / (steps * points.length);
}

/** Clips MALA's drift to about the length of its noise, unless the user has chosen a clip. */
function withProposal(plan: Plan, proposalScale: number, { clip }: Settings): Plan {
  if (plan.method !== "mala" || clip !== undefined) return { ...plan, proposalScale };
  return { ...plan, proposalScale, clip: (2 * Math.sqrt(plan.dimension)) / proposalScale };
}

function* chooseProposal(
  probe: Probe,
  first: Plan,
  points: Vector[],
  settings: Settings,
): Work<Plan> {
  let plan = withProposal(first, first.proposalScale, settings);
  if (settings.proposalScale !== undefined) return plan;
  const target = targetAcceptance(first.method === "mala", probe.dimension);
  for (let round = 0; round < 14; round++) {
    const excess = (yield* acceptance(probe, plan, points)) - target;
    plan = withProposal(plan, plan.proposalScale * Math.exp(excess * 2 * 0.85 ** round), settings);
  }
  return plan;
}

export function* tuneMetropolis(probe: Probe, geometry: Geometry, request: Request): Work<Plan> {
  const { method, settings, marginals } = request;
  const { points, unit } = geometry;
  const { dimension } = probe;
  const isMala = method === "mala";
  let plan: Plan = {
    ...paperPlan(probe.model, probe.observables),
    ...placement(probe, geometry, settings),
    method,
    proposalScale: unit * (isMala ? 1.5 * dimension ** (-1 / 6) : 2.38 / Math.sqrt(dimension)),
    synchronousProbability: 0,
    maxBlocks: 100_000 + 1000 * Math.min(dimension, 1000),
    ...dynamicsOf(settings),
    baseLevel: 0,
    maxLevel: 0,
  };
  plan = yield* chooseProposal(probe, plan, points, settings);
  // Shared noise draws the chains together, which the rejection coupling cannot do by itself.
  const shares = settings.synchronousProbability === undefined ? [0.5, 0.9, 0.99] : [];
  const plans = shares.map((synchronousProbability) => ({ ...plan, synchronousProbability }));
  plan = yield* chooseWindow(probe, yield* soonestMeeting(probe, plan, [plans]), settings);
  // MALA has the gradient at hand, so its control variates are free.
  const controlThreshold = Number(settings.controlVariates ?? isMala);
  const thinning = Math.ceil(plan.burnIn / 16) || 1;
  return yield* survey(probe, plan, { points, marginals, controlThreshold, thinning });
}
