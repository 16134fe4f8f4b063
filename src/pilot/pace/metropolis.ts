// The pilot of MALA and the random walk: the same transform as the default's, and a tuned proposal.

import { exp, pow } from "../../math/elementary.js";
import { mean, type Vector } from "../../math/vector.js";
import type { Method, Plan } from "../../plan/plan.js";
import { dynamicsOf, type Settings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";
import { sized, survey } from "../reduce/index.js";
import type { Request } from "../request.js";
import type { Geometry } from "../shape/index.js";
import { driftClip } from "./clip.js";
import { chooseWindow } from "./window.js";
import { soonestMeeting, type Timed } from "./meetings.js";
import { placement } from "./placement.js";

/** The proposal is adjusted in this many rounds of so many steps, each less boldly than the last. */
const ROUNDS = 14;
const STEPS = 240;
export const COOLING = 0.85;
/** Shared noise draws the chains together, which the rejection coupling cannot do by itself. */
const SHARED_NOISE = [0.5, 0.9, 0.99];

/** Near the optima of Roberts and Rosenthal; MALA's is raised, as long steps stick in the tails. */
function targetAcceptance(isMala: boolean, dimension: number): number {
  return isMala ? 0.65 : 0.234 + 0.2 / dimension;
}

function* acceptance(probe: Probe, plan: Plan, points: Vector[]): Work<number> {
  probe.load(plan);
  const thinning = Math.ceil(STEPS / 2 / points.length);
  const chains = yield* probe.run(
    points.map((start) => ({ kind: "walk" as const, start, draws: 2, thinning })),
  );
  // A proposal so far out that the model fails there counts as too long.
  return chains ? mean(chains.map((chain) => chain.acceptance)) : 0;
}

/** Clips MALA's drift, unless the user has chosen a clip. */
function withProposal(plan: Plan, proposalScale: number, { clip }: Settings): Plan {
  if (plan.method !== "mala" || clip !== undefined) return { ...plan, proposalScale };
  return { ...plan, proposalScale, clip: driftClip(plan.dimension, proposalScale) };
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
  for (let round = 0; round < ROUNDS; round++) {
    const excess = (yield* acceptance(probe, plan, points)) - target;
    plan = withProposal(plan, plan.proposalScale * exp(excess * 2 * pow(COOLING, round)), settings);
  }
  return plan;
}

/** The proposal and the share of common noise, with some meeting times. */
export function* timeProposals(
  probe: Probe,
  geometry: Geometry,
  settings: Settings,
  method: Method = "mala",
): Work<Timed> {
  probe.budget.stage = "pace";
  const { points, unit } = geometry;
  const { dimension } = probe;
  const isMala = method === "mala";
  let plan: Plan = {
    ...placement(probe, geometry, settings),
    method,
    proposalScale: unit * (isMala ? 1.5 * pow(dimension, -1 / 6) : 2.38 / Math.sqrt(dimension)),
    synchronousProbability: 0,
    maxBlocks: 100_000 + 1000 * Math.min(dimension, 1000),
    ...dynamicsOf(settings),
    baseLevel: 0,
    maxLevel: 0,
  };
  plan = yield* chooseProposal(probe, plan, points, settings);
  const shares = settings.synchronousProbability === undefined ? SHARED_NOISE : [];
  const plans = shares.map((synchronousProbability) => ({ ...plan, synchronousProbability }));
  return yield* soonestMeeting(probe, plan, [plans]);
}

export function* tuneMetropolis(probe: Probe, geometry: Geometry, request: Request): Work<Plan> {
  const { method = "mala", settings, marginals } = request;
  const timed = yield* timeProposals(probe, geometry, settings, method);
  probe.decide("step", "a proposal", {
    "its sd": timed.plan.proposalScale,
    "share of common noise": timed.plan.synchronousProbability,
  });
  const plan = yield* chooseWindow(probe, timed, settings);
  const isMala = method === "mala";
  // MALA has the gradient at hand, so its control variates are free. Across a break they are wrong.
  const controlThreshold = geometry.discontinuity ? 0 : Number(settings.controlVariates ?? isMala);
  return sized(yield* survey(probe, plan, geometry, { marginals, controlThreshold }), settings);
}
