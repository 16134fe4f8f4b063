// Words for the statuses with which the WASM stops.

import { LangevinError } from "../errors.js";
import type { Model, Observable } from "../models/model.js";
import { traitsOf } from "../models/kinds.js";
import { namesOf } from "../observables.js";
import { usesLevels, type Plan } from "../plan.js";
import { Status } from "./exports.js";

export interface Fault {
  status: number;
  /** The replicate, the level, the coordinate or value at fault, and then the point. */
  details: Float64Array;
  inPilot: boolean;
}

/** A point for a message. A long one shows its start, and the coordinate in question. */
export function describePoint(point: ArrayLike<number>, index = 0): string {
  const show = (value: number) => Number(value.toPrecision(7));
  const head = Array.from({ length: Math.min(point.length, 10) }, (_, i) => show(point[i]));
  const rest = index >= head.length ? `, …, ${show(point[index])} at index ${index}` : "";
  return `x = [${head.join(", ")}${rest}${point.length > Math.max(10, index + 1) ? ", …" : ""}]`;
}

function stepAdvice(plan: Plan): string {
  if (!usesLevels(plan.method)) return "Lower settings.proposalScale";
  const alternative = plan.method === "euler" ? ', use the default method "ubu",' : "";
  return `Take smaller steps with a settings.baseLevel above ${plan.baseLevel}${alternative}`;
}

export function faultError(
  { status, details, inPilot }: Fault,
  model: Model,
  observables: Observable[],
  plan: Plan,
): LangevinError {
  const [replicate, level, index] = details;
  const point = describePoint(details.subarray(3), status === Status.badGradient ? index : 0);
  const place = inPilot ? "in the pilot" : `in replicate ${replicate}, at level ${level}`;
  const kept = inPilot
    ? ""
    : " The run stops, because leaving a replicate out would bias the rest.";
  const support = "Declare bounds where the density ends, and guard against overflow.";
  switch (status) {
    case Status.badGradient:
      return new LangevinError(
        "non-finite",
        `The gradient is NaN or infinite in coordinate ${traitsOf(model).coordinates[index]} (index ${index}) ` +
          `at ${point}, ${place}. ${support} If that point is absurdly far out, the step is too ` +
          "large: raise settings.baseLevel.",
      );
    case Status.badLogDensity:
      return new LangevinError(
        "non-finite",
        `logDensity returned NaN or +Infinity at ${point}, ${place}. ${support}`,
      );
    case Status.badObservable:
      return new LangevinError(
        "non-finite",
        `The observable ${observables.flatMap((each) => namesOf(each, model))[index]} is NaN or ` +
          `infinite at ${point}, ${place}. It must be finite wherever the density is positive.`,
      );
    case Status.wall:
      return new LangevinError(
        "non-finite",
        `A chain left the density's support at ${point}, ${place}: ${model.program!.walls[index]}. ` +
          "Declare constraints that keep the parameters inside it.",
      );
    case Status.noMeeting:
      return new LangevinError(
        "no-meeting",
        `Two coupled chains did not meet within ${plan.maxBlocks} blocks ${place}. The step may be ` +
          "unstable, or the density may be badly scaled, be improper, or have modes far apart. " +
          `${stepAdvice(plan)} or raise settings.friction or settings.maxBlocks.${kept}`,
      );
    default:
      return new LangevinError(
        "diverged",
        `A chain diverged ${place}. ${stepAdvice(plan)} or rescale the model ` +
          `(settings.precondition). Check too that the density is proper and that the gradient ` +
          `has the right sign.${kept}`,
      );
  }
}
