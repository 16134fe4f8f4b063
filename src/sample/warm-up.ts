// Tunes the chains: their steps, and their scales if the pilot's variables are in doubt.

import { quantile, sum } from "../math/vector.js";
import type { Geometry } from "../pilot/shape/index.js";
import { UNSPRUNG, type Stride } from "../pilot/shape/window.js";
import type { Work } from "../base/work.js";
import type { Chains } from "./chains.js";

/** The transitions of each window that fits the scales, and of the last, which tunes only the step. */
const SCALE_WINDOWS = [20, 20, 30, 50, 100, 180];
const SHAPED_SCALE_WINDOWS = [20, 30, 100];
const STEP_WINDOW = 100;
/** A trajectory of this time, in units of the widest sd, leaves a Gaussian's draws uncorrelated. */
const ENOUGH_TIME = 2;

/** Less is left to do in variables that the pilot has shaped. */
export function* tuneScales(chains: Chains, isShaped: boolean): Work<void> {
  const { acceptance } = chains.design;
  for (const draws of isShaped ? SHAPED_SCALE_WINDOWS : SCALE_WINDOWS)
    yield* chains.advance(draws, 1, { acceptance, fitsScales: true });
}

export function* tuneSteps(chains: Chains, transitions = STEP_WINDOW): Work<void> {
  const { acceptance } = chains.design;
  yield* chains.advance(transitions, 1, { acceptance, fitsScales: false });
}

/** The pilot's, to begin with. A shorter step does not help across a wall or a jump. */
export function strideOf({ stride, discontinuity }: Geometry): Stride {
  return { ...stride, shortestStep: stride.stepSize / (discontinuity ? 2 : 20) };
}

/** Chains that explore the same region are best served by one step, and share the work of finding it. */
export function* tuneTogether(
  chains: Chains,
  { slowest, isNearlyGaussian, stride }: Geometry,
): Work<void> {
  // A chain needs long trajectories to leave a long tail, but the U-turn of many Gaussian coordinates ends them anyway.
  const isRound = isNearlyGaussian || sum(stride.springs ?? []) > UNSPRUNG;
  if (isRound) chains.retune({ longestTime: ENOUGH_TIME * slowest });
  yield* tuneSteps(chains, Math.ceil(STEP_WINDOW / Math.min(chains.states.length, 2)));
  chains.retune({
    stepSize: quantile(
      chains.states.map(({ stepSize }) => stepSize),
      0.51,
    ),
  });
}
