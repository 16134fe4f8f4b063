// The default's way out where levels work badly: MALA, with a Hamiltonian trajectory before each step.
//
// At a kink or a cliff, chains on two step sizes part however small the steps are. A Metropolis test
// needs no levels, and merely rejects there.

import { pow } from "../../math/elementary.js";
import { clamp, mean, sum } from "../../math/vector.js";
import type { Plan } from "../../plan/plan.js";
import { dynamicsOf, type Settings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";
import { LONGEST_BATCH, sized, survey } from "../reduce/index.js";
import type { Request } from "../request.js";
import type { Geometry } from "../shape/index.js";
import { clipFor, driftClip } from "./clip.js";
import { chooseWindow } from "./window.js";
import { raceTrajectories } from "./meetings.js";
import { placement } from "./placement.js";
import { COOLING } from "./metropolis.js";

/** Of trajectories that need no finer steps. High, since a pair parts when only one chain accepts. */
const TARGET_ACCEPTANCE = 0.9;
const ROUNDS = 4;
const BLOCKS = 6;
/** A trajectory's time in units of the widest sd, and the shares of it that are tried. */
const TIME = 1.6;
const TIME_FACTORS = [1, 0.5, 0.25];
const MOST_STEPS = 256;
/** The share of the gap that the follower's aim would close in free flight. */
const AIM = 0.7;
/** On a trajectory this long the density's own curve closes much of the gap, and the aim is softer. */
const CURVED = { time: 1.2, aim: 0.45 };
/** How often a trajectory may be run again on finer steps. */
const REFINEMENTS = 3;
/** MALA's step is only there for the meeting, and is short so that both chains accept it. */
const MEETING_STEP = 0.4;
/** The force is seldom clipped, since each clip costs a rejection. */
const CLIP_MARGIN = 3;
const MOST_BLOCKS = 4000;

/** A trajectory of about `time`, on steps of at most about `longest`. */
function withTrajectory(plan: Plan, longest: number, time: number, gradientNorm: number): Plan {
  const { dimension } = plan;
  const steps = clamp(Math.ceil(time / longest - 0.25), 1, MOST_STEPS);
  const stepSize = Math.min(time / steps, 1.25 * longest);
  const proposalScale = MEETING_STEP * Math.min(longest, 1, 2 * pow(dimension, -1 / 6));
  const pull = (time < CURVED.time ? AIM : CURVED.aim) / (steps * stepSize);
  const leapfrog = [steps, stepSize, CLIP_MARGIN * clipFor(gradientNorm), pull, REFINEMENTS];
  return { ...plan, leapfrog, proposalScale, clip: driftClip(dimension, proposalScale) };
}

/** Plans with a tuned step, one for each length to try. The geometry's points have moved on. */
export function* trajectoryPlans(
  probe: Probe,
  given: Geometry,
  settings: Settings,
): Work<{ plans: Plan[]; geometry: Geometry }> {
  probe.budget.stage = "pace";
  const { slowest, gradientNorm, stride } = given;
  const fixed = {
    method: "mala",
    synchronousProbability: 0,
    baseLevel: 0,
    maxLevel: 0,
    maxBlocks: MOST_BLOCKS,
    modes: given.modes,
    springs: stride.springs,
  } as const;
  // A longer leapfrog step is still accepted, but is too near instability to draw a pair together.
  const longest = stride.springs?.includes(0) === false ? Infinity : 1;
  let [geometry, stepSize] = [given, Math.min(longest, stride.stepSize)];
  const planFor = (factor = 1): Plan => ({
    ...withTrajectory(
      { ...placement(probe, geometry, settings), ...fixed },
      stepSize,
      factor * TIME * slowest,
      gradientNorm,
    ),
    ...dynamicsOf(settings),
    ...(settings.proposalScale !== undefined &&
      settings.clip === undefined && { clip: driftClip(probe.dimension, settings.proposalScale) }),
  });
  for (let round = 0; round < ROUNDS; round++) {
    const plan = planFor();
    probe.load(plan);
    const task = { kind: "walk", draws: 2, thinning: BLOCKS / 2 } as const;
    const chains = yield* probe.run(geometry.points.map((start) => ({ ...task, start })));
    // Points that came from a Gaussian may lie where the density is all but zero. These get out.
    if (chains) geometry = { ...geometry, points: chains.map(({ end }) => end) };
    const acceptance = chains ? mean(chains.map((chain) => chain.acceptance)) : 0;
    // Rejections go about as the square of the step.
    const factor = clamp(Math.sqrt((1 - TARGET_ACCEPTANCE) / (1.01 - acceptance)), 0.4, 2);
    stepSize = Math.min(longest, plan.leapfrog![1] * pow(factor, pow(COOLING, round)));
  }
  return { plans: TIME_FACTORS.map(planFor), geometry };
}

export function decideTrajectory(probe: Probe, { leapfrog, springs = [] }: Plan): void {
  const [steps, size] = leapfrog!;
  probe.decide("step", `trajectories of ${steps} step${steps > 1 ? "s" : ""}`, {
    "step size": size,
    "coordinates with springs": sum(springs),
  });
}

export function* tuneHamiltonian(
  probe: Probe,
  given: Geometry,
  { settings, marginals }: Request,
): Work<Plan> {
  const { geometry, plans } = yield* trajectoryPlans(probe, given, settings);
  const timed = yield* raceTrajectories(probe, plans);
  decideTrajectory(probe, timed.plan);
  const plan = yield* chooseWindow(probe, timed, settings);
  const controlThreshold = Number(settings.controlVariates ?? true);
  // A long burn-in comes of a few late pairs, and says little of how soon a chain forgets.
  const thinning = Math.ceil(Math.sqrt(plan.burnIn / LONGEST_BATCH)) || 1;
  const request = { marginals, controlThreshold, thinning };
  return sized(yield* survey(probe, plan, geometry, request), settings);
}
