// The default's way out where levels work badly: MALA, with a Hamiltonian trajectory before each step.
//
// At a kink or a cliff, chains on two step sizes part however small the steps are. A Metropolis test
// needs no levels, and merely rejects there.

import { clamp, mean } from "../../math/vector.js";
import type { Plan } from "../../plan.js";
import { dynamicsOf } from "../../settings.js";
import type { Work } from "../../work.js";
import type { Probe } from "../probe/probe.js";
import { sized, survey } from "../reduce/index.js";
import type { Request } from "../request.js";
import type { Geometry } from "../shape/index.js";
import { clipFor, driftClip } from "../shape/walker.js";
import { chooseWindow, soonestMeeting } from "./meetings.js";
import { placement } from "./placement.js";

/** High, since a pair parts whenever one chain accepts and the other does not. */
const TARGET_ACCEPTANCE = 0.9;
const ROUNDS = 6;
const BLOCKS = 8;
const COOLING = 0.7;
/** A trajectory's time in units of the widest sd, and the factors that are tried on it. */
const TIME = 1.6;
const OTHER_TIMES = [[0.5, 0.25], [2]];
const MOST_STEPS = 256;
/** MALA's step is only there for the meeting, and is short so that both chains accept it. */
const MEETING_STEP = 0.4;
/** The force is seldom clipped, since each clip costs a rejection. */
const CLIP_MARGIN = 3;
const PAIRS = 40;
const MOST_BLOCKS = 2000;

function withTrajectory(plan: Plan, stepSize: number, time: number, gradientNorm: number): Plan {
  const steps = clamp(Math.round(time / stepSize), 1, MOST_STEPS);
  const proposalScale = MEETING_STEP * stepSize;
  const leapfrog = [steps, stepSize, CLIP_MARGIN * clipFor(gradientNorm)];
  return { ...plan, leapfrog, proposalScale, clip: driftClip(plan.dimension, proposalScale) };
}

export function* tuneHamiltonian(
  probe: Probe,
  geometry: Geometry,
  { settings, marginals }: Request,
  firstStep: number,
): Work<Plan> {
  probe.budget.stage = "pace";
  const { points, slowest, gradientNorm } = geometry;
  const fixed = {
    method: "mala",
    synchronousProbability: 0,
    baseLevel: 0,
    maxLevel: 0,
    maxBlocks: MOST_BLOCKS,
  } as const;
  const base: Plan = { ...placement(probe, geometry, settings), ...fixed, ...dynamicsOf(settings) };
  let stepSize = firstStep;
  const planFor = (factor = 1) =>
    withTrajectory(base, stepSize, factor * TIME * slowest, gradientNorm);
  for (let round = 0; round < ROUNDS; round++) {
    probe.load(planFor());
    const chains = yield* probe.run(
      points.map((start) => ({ kind: "walk" as const, start, draws: 2, thinning: BLOCKS / 2 })),
    );
    const acceptance = chains ? mean(chains.map((chain) => chain.acceptance)) : 0;
    // Rejections go about as the square of the step.
    const factor = clamp(Math.sqrt((1 - TARGET_ACCEPTANCE) / (1.01 - acceptance)), 0.4, 2);
    stepSize = Math.min(1, stepSize * factor ** (COOLING ** round));
  }
  const timed = yield* soonestMeeting(
    probe,
    planFor(),
    OTHER_TIMES.map((factors) => factors.map(planFor)),
  );
  const plan = yield* chooseWindow(probe, timed, PAIRS, settings);
  const controlThreshold = Number(settings.controlVariates ?? true);
  return sized(yield* survey(probe, plan, geometry, { marginals, controlThreshold }), settings);
}
