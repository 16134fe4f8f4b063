// Words for the statuses with which the WASM stops.

import { LangevinError } from "../base/errors.js";
import type { Model, Observable } from "../models/model.js";
import { traitsOf } from "../models/kinds.js";
import { namesOf } from "../models/observables.js";
import { usesLevels, type Plan } from "../plan/plan.js";
import { Status } from "./exports.js";

export interface Fault {
  status: number;
  /** The replicate, the level, the coordinate or value at fault, and then the point. */
  details: Float64Array;
  inPilot: boolean;
}

const MOST_SHOWN = 10;

/** The user's values for a message. A long list shows its start, and the value in question. */
export function describePoint(model: Model, point: ArrayLike<number>, index = 0): string {
  const show = (i: number) => Number(point[i].toPrecision(7));
  const places = Array.from({ length: Math.min(point.length, MOST_SHOWN) }, (_, i) => i);
  const more = point.length > Math.max(MOST_SHOWN, index + 1) ? ", …" : "";
  if (model.program) {
    const named = [...new Set([index, ...places])].map((i) => `${model.names[i]} = ${show(i)}`);
    return `(${named.join(", ")}${more})`;
  }
  const rest = index >= MOST_SHOWN ? `, …, ${show(index)} at index ${index}` : "";
  return `x = [${places.map(show).join(", ")}${rest}${more}]`;
}

/** Where the density failed, and for a wall which of the program's constraints did. */
export function describePlace({ status, details }: Omit<Fault, "inPilot">, model: Model): string {
  const coordinate = status === Status.badGradient ? traitsOf(model).coordinates[details[2]] : "";
  const index = model.program ? model.names.indexOf(coordinate) : coordinate ? details[2] : 0;
  const constraint = status === Status.wall ? `, because ${model.program!.walls[details[2]]}` : "";
  return `at ${describePoint(model, details.subarray(3), Math.max(0, index))}${constraint}`;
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
  const point = describePlace({ status, details }, model);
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
          `${point}, ${place}. ${support} If that point is absurdly far out, the step is too ` +
          "large: raise settings.baseLevel.",
      );
    case Status.badLogDensity:
      return new LangevinError(
        "non-finite",
        `logDensity returned NaN or +Infinity ${point}, ${place}. ${support}`,
      );
    case Status.badObservable:
      if (index < 0) {
        const cause = model.program!.drawn!.causes[-1 - index].replace(/\.?$/, ".");
        const advice =
          "They have a mean only if they never fail; sample counts the draws where they do.";
        return new LangevinError(
          "non-finite",
          `The generated quantities fail ${point}, ${place}: ${cause} ${advice}`,
        );
      }
      return new LangevinError(
        "non-finite",
        `The observable ${observables.flatMap((each) => namesOf(each, model))[index]} is NaN or ` +
          `infinite ${point}, ${place}. It must be finite wherever the density is positive.`,
      );
    case Status.wall:
      return new LangevinError(
        "non-finite",
        `A chain reached zero density ${place}, ${point}. ` +
          'Declare constraints that keep the parameters inside its support, or use the method "mala".',
      );
    case Status.zeroDensity:
      return new LangevinError("non-finite", `The density is zero ${point}. ${support}`);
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

const NO_OBSTACLE_TO_DRAWS = ["no-meeting", "multiple-modes", "pilot-budget", "diverged"];

/** Adds to an error that `sample` would get past it, if that is so. */
export function pointToSample<T>(error: T, model: Model): T {
  const isPassable = error instanceof LangevinError && NO_OBSTACLE_TO_DRAWS.includes(error.code);
  if (isPassable && traitsOf(model).hasLogDensity)
    error.message +=
      " Or use sample (the command's --draws), which gives draws and diagnostics even so.";
  return error;
}
