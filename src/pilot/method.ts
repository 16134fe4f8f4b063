// The one place that chooses how the chains move, from what the pilot has measured so far.

import { LangevinError } from "../base/errors.js";
import { usesLevels, type Method } from "../plan/plan.js";
import { describeDiscontinuity } from "./findings.js";
import type { Discontinuity } from "./locate/walls.js";

export interface Evidence {
  asked?: Method;
  discontinuity?: Discontinuity;
  /** Why the default must keep its levels, if it must. */
  needsLevels?: string;
  hasFunnel?: boolean;
  hasWarps?: boolean;
  /** Whether what a joint map leaves is far from Gaussian. */
  hasScales?: boolean;
  hasModeJumps?: boolean;
  /** The steps of a block on levels, and whether that step has failed a trial. */
  steps?: number;
  hasFailed?: boolean;
}

export interface Choice {
  /** Trajectories are "mala" in a plan. */
  kernel: Method | "trajectories";
  reason: string;
}

/** A block of so many steps shows a density on which a Metropolis test does better. */
const MANY_STEPS = 4;

export function chooseMethod(evidence: Evidence): Choice {
  const { asked, discontinuity, needsLevels, steps = 1 } = evidence;
  if (asked && discontinuity && usesLevels(asked)) throw blindError(asked, discontinuity);
  if (asked) return { kernel: asked, reason: "it was asked for" };
  if (discontinuity)
    return {
      kernel: "mala",
      reason: `a gradient does not show the density's ${discontinuity.kind}`,
    };
  if (needsLevels) return { kernel: "ubu", reason: needsLevels };
  const obstacle =
    (evidence.hasModeJumps && "the chains must jump between modes") ||
    (evidence.hasFunnel && "no step is short enough for the neck of a funnel") ||
    (evidence.hasWarps && "a warped coordinate has a steep side") ||
    (evidence.hasScales && "the tails of a hierarchy's scales make the levels noisy") ||
    (steps >= MANY_STEPS && "a block on levels would take many steps") ||
    (evidence.hasFailed && "chains on two step sizes parted");
  if (obstacle) return { kernel: "trajectories", reason: obstacle };
  return { kernel: "ubu", reason: "a block takes few steps" };
}

function blindError(method: Method, found: Discontinuity): LangevinError {
  const remedy =
    found.kind === "wall"
      ? "Declare each edge of the density in the parameters' bounds"
      : `Smooth the ${found.kind === "jump" ? "step" : "density"}`;
  return new LangevinError(
    "non-finite",
    `${describeDiscontinuity(found)}, which the method "${method}" cannot see. ${remedy}, or use the method "mala".`,
  );
}
