// The chains that explore a transform: Langevin's, or Metropolis's where the density has a wall or a jump.

import { pow } from "../../math/elementary.js";
import { clamp, norm, type Vector } from "../../math/vector.js";
import type { Plan } from "../../plan/plan.js";
import type { Work } from "../../base/work.js";
import type { Transform } from "../probe/transform.js";
import type { Probe } from "../probe/probe.js";
import { stiffnesses } from "../probe/stiffness.js";
import type { Window } from "./window.js";

/** h √λ_max, the time of a block, and the friction, in a whitened preconditioner. */
const STEP = 0.7;
const BLOCK_TIME = 1.2;
const FRICTION = 1.5;
const DEEPEST_LEVEL = 6;
/** Below this a Metropolis chain's proposals are too long. */
const LEAST_ACCEPTANCE = 0.4;

export interface Walker {
  /** Loads a plan for the transform, with a step that `caution` shrinks. Returns the blocks to a draw. */
  load(probe: Probe, transform: Transform, starts: Vector[], caution: number): Work<number>;
  /** Whether the step was too long, or the chains are still falling from a poor start. */
  isStrained(window: Window, draws: number): boolean;
}

/** A gradient's norm is well below this except in a blow-up. */
export function clipFor(gradientNorm: number, unit = 1): number {
  return 2.5 * gradientNorm + 3 / unit;
}

/** Clips MALA's drift to about the length of its noise. */
export function driftClip(dimension: number, proposalScale: number): number {
  return (2 * Math.sqrt(dimension)) / proposalScale;
}

export const LANGEVIN: Walker = {
  *load(probe, transform, starts, caution) {
    const plan: Plan = { ...probe.planFor(transform), method: "ubu", friction: FRICTION };
    probe.load(plan);
    const stiffness = Math.max(1, ...(yield* stiffnesses(probe, starts.slice(0, 4))));
    const step = (STEP * caution) / Math.sqrt(stiffness);
    const baseLevel = clamp(Math.ceil(Math.log2(BLOCK_TIME / step)), 1, DEEPEST_LEVEL);
    const slopes = starts.map((start) => norm(probe.gradient(start) ?? start));
    const clip = clipFor(Math.max(Math.sqrt(probe.dimension), ...slopes));
    probe.load({ ...plan, blockTime: step * 2 ** baseLevel, baseLevel, clip });
    return 1;
  },
  isStrained: ({ temperature, mean }, draws) =>
    temperature > 1.3 + 4 / Math.sqrt(mean.length * draws),
};

export const METROPOLIS: Walker = {
  *load(probe, transform, _starts, caution) {
    const proposalScale = caution * pow(probe.dimension, -1 / 6);
    const clip = driftClip(probe.dimension, proposalScale);
    probe.load({
      ...probe.planFor(transform),
      method: "mala",
      baseLevel: 0,
      maxLevel: 0,
      proposalScale,
      clip,
    });
    yield;
    return clamp(Math.ceil(3 / proposalScale ** 2), 1, 2 ** DEEPEST_LEVEL);
  },
  isStrained: ({ acceptance }) => acceptance < LEAST_ACCEPTANCE,
};
