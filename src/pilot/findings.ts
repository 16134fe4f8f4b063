// What walls, jumps and separate modes mean for a run, in words.

import { LangevinError, type Warning } from "../base/errors.js";

import type { Settings } from "../plan/settings.js";
import { Status } from "../wasm/exports.js";
import type { Work } from "../base/work.js";
import type { Discontinuity } from "./locate/walls.js";
import { EndlessDensity } from "./locate/modes.js";
import type { Probe } from "./probe/probe.js";

export function describeDiscontinuity({ kind, where }: Discontinuity): string {
  if (kind === "wall") return `The density drops to zero ${where}`;
  if (kind === "jump") return `The log density has a step ${where}`;
  if (kind === "switch")
    return `A branch or a rounding ${where} switches at a time that depends on parameters`;
  return `The log density is rough with rounding error ${where}, as when a matrix is nearly singular`;
}

export function discontinuityWarnings(
  { traits }: Probe,
  found: Discontinuity | undefined,
  { controlVariates }: Settings,
): Warning[] {
  if (!found) return [];
  const bounds = traits.isCode ? "in bounds" : "as bounds on the parameters";
  const remedy = {
    wall: ` To run faster, declare each edge ${bounds}.`,
    switch:
      " To run faster, end one solve there and start another, or write a kink with fmin or fmax.",
    jump: "",
    noise: "",
  }[found.kind];
  const message =
    `${describeDiscontinuity(found)}. A gradient does not show that, so the run uses a Metropolis method with ` +
    `no control variates, which is exact but slower.${remedy}`;
  const refusal = `Control variates would be wrong there. Remove controlVariates from settings.`;
  return [
    { code: "discontinuity", message },
    ...(controlVariates ? [{ code: "unused-setting" as const, message: refusal }] : []),
  ];
}

export function splitWarnings(split?: string, jumped = 0): Warning[] {
  if (!split) return [];
  const message =
    jumped > 0
      ? `The pilot found ${jumped} separate modes, two of them near ${split}. The chains jump between ` +
        "them, so each has its right weight, but any mode that the search missed is left out. In a " +
        "mixture the means then average over the labels: order the components to tell them apart."
      : `The pilot found separate modes, near ${split}, that its chains seldom moved between. The ` +
        "weight of each may be far less certain than the error bars say. Run many more replicates " +
        "and compare seeds, or keep to one mode with bounds.";
  return [{ code: "multiple-modes", message }];
}

const FAILURES = [
  "non-finite",
  "improper-density",
  "multiple-modes",
  "diverged",
  "no-meeting",
  "pilot-budget",
];

/** Whether the density defeated the pilot, which is no fault of the call. Chains may still draw from it. */
export function isPilotFailure(error: unknown): error is LangevinError {
  return (
    error instanceof LangevinError &&
    FAILURES.includes(error.code) &&
    !(error instanceof EndlessDensity)
  );
}

/** The wall at which a program's chains stopped, however short their steps, if that is the error. */
function wallBehind(
  { failure, status, traits, lastPlace }: Probe,
  error: unknown,
): Discontinuity | null {
  const isWall = status === Status.wall || (status === Status.badGradient && !traits.isCode);
  return error === failure && isWall ? { kind: "wall", where: lastPlace } : null;
}

/** Does some work, and if its chains stop at a wall does it again, knowing of that. */
export function* acrossWalls<T>(probe: Probe, work: (wall?: Discontinuity) => Work<T>): Work<T> {
  try {
    return yield* work();
  } catch (error) {
    const wall = wallBehind(probe, error);
    if (!wall) throw error;
    return yield* work(wall);
  }
}

/** Names the cause when pairs do not meet: modes that they start in, or what else the pilot suspects. */
export function explainNoMeeting(
  error: unknown,
  split: string | undefined,
  suspects: string,
): unknown {
  if (!(error instanceof LangevinError) || !["no-meeting", "pilot-budget"].includes(error.code))
    return error;
  if (!split)
    return suspects && error.code === "no-meeting"
      ? new LangevinError(error.code, error.message + suspects)
      : error;
  return new LangevinError(
    "multiple-modes",
    `The density has separate modes, near ${split}, and chains from the two did not meet. Any ` +
      "estimate would describe one mode alone. Keep to one with bounds or a constraint, or " +
      "reparametrise so that the modes are joined. If the barrier is low, raise settings.maxBlocks.",
    { cause: error },
  );
}
