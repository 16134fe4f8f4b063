// The pilot of the default method: splitting, step, friction, window, control variates and levels.

import { clamp } from "../../math/vector.js";
import type { Plan } from "../../plan/plan.js";
import { dynamicsOf, type Settings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";
import { sized, survey, type Surveyed } from "../reduce/index.js";
import type { Request } from "../request.js";
import type { Geometry } from "../shape/index.js";
import { clipFor, langevinClip } from "./clip.js";
import type { Evidence } from "../method.js";
import { TRYING_SHARE } from "../probe/budget.js";
import { chooseLevels, incrementCentres, sampleIncrements, type Increments } from "./levels.js";
import { chooseWindow } from "./window.js";
import { soonestMeeting } from "./meetings.js";
import { placement } from "./placement.js";
import { boldest, chooseSplitting, narrowestWidth, stepping, MOST_TRIALS } from "./splitting.js";

/** κ, for a density whose widest direction has unit standard deviation. */
const FRICTION = 1.3;
const GAUSSIAN_FRICTION = 1.5;
/** Above this ratio of the first increment's variance to the base's, a finer step is cheaper. */
const HIGHEST_RATIO = 0.25;
const BEST_RATIO = 0.05;
/** The step is shortened by this factor after a chain has failed. */
const SHORTENING = 0.4;

/** In so few dimensions a failed coupling often strikes the velocity alone, which acts as a kink does. */
const FEW_DIMENSIONS = 2;

/** Of the first two increments. A nearly Gaussian density holds few surprises, and needs only the first. */
const TRIALS = [12, 3];

/** In a smaller regression the gradient is too little of a step's time to matter. */
const SINGLE_PRECISION_WORK = 300;
/**
 * Single precision moves a mean by about 1e-8 of its sd, which only a rare, deep increment corrects.
 * Control variates leave a draw an error about as large as the remainder, so that must be far above it.
 */
const SINGLE_PRECISION_REMAINDER = 1e-5;

/** The rounding is small only about the centre of a preconditioner. Without one the remainder is infinite. */
function suitsSinglePrecision({ traits }: Probe, { remainder }: Geometry): boolean {
  const isSafe = remainder > SINGLE_PRECISION_REMAINDER && remainder < Infinity;
  return traits.isRegression && traits.work >= SINGLE_PRECISION_WORK && isSafe;
}

function* pace(
  probe: Probe,
  plan: Plan,
  { isNearlyGaussian }: Geometry,
  settings: Settings,
): Work<Plan> {
  probe.budget.stage = "pace";
  const times = (factor: number) => ({ ...plan, friction: factor * plan.friction });
  const isOpen = settings.friction === undefined && !isNearlyGaussian;
  const timed = yield* soonestMeeting(
    probe,
    plan,
    isOpen ? [[2, 4, 8].map(times), [0.5, 0.25, 0.125].map(times)] : [],
  );
  return yield* chooseWindow(
    probe,
    timed,

    settings,
  );
}

function withLevels(
  probe: Probe,
  surveyed: Surveyed,
  increments: Increments[],
  settings: Settings,
): Plan {
  const { plan, hasPlainBins, isLean } = surveyed;
  const mayJump =
    !probe.traits.isSmooth ||
    plan.observables.includes("custom") ||
    probe.dimension <= FEW_DIMENSIONS;
  const { excess, ...levels } = chooseLevels(
    increments.map(({ ratio }) => ratio),
    { mayJump, hasPlainBins, isLean },
  );
  probe.decide(
    "levels",
    `the first runs with probability ${levels.levelProbability.toPrecision(2)}`,
    {
      "its variance over the base's": increments[0].ratio,
      "the second's": increments[1]?.ratio,
    },
  );
  return {
    ...sized(surveyed, settings, excess),
    ...levels,
    incrementCentres: incrementCentres(increments),
    ...dynamicsOf(settings),
  };
}

/** A plan, or else the factor by which the step should be shortened. */
function* attempt(
  probe: Probe,
  first: Plan,
  geometry: Geometry,
  request: Request,
  mustAccept: boolean,
): Work<Plan | number> {
  const { settings, marginals } = request;
  const plan = yield* pace(probe, first, geometry, settings);
  // UBU's control variates cost one more gradient a block, which they must more than repay.
  const worth = plan.spring === undefined ? 0.9 / (1 + 2 ** -plan.baseLevel) : 1;
  const controlThreshold =
    settings.controlVariates === undefined ? worth : Number(settings.controlVariates);
  const surveyed = yield* survey(probe, plan, geometry, { marginals, controlThreshold });
  if (plan.maxLevel === plan.baseLevel) return sized(surveyed, settings);

  probe.budget.stage = "pace";
  const increments: Increments[] = [];
  for (const [n, count] of TRIALS.slice(0, geometry.isNearlyGaussian ? 1 : 2).entries()) {
    const sample = yield* sampleIncrements(probe, surveyed, n + 1, count);
    if (!sample) throw probe.failure;
    // A few trials of the second say little, unless it has more variance than the base itself.
    const isTooLong =
      sample.ratio > (n === 0 ? HIGHEST_RATIO : 1) && probe.spentShare < TRYING_SHARE;
    if (isTooLong && !mustAccept)
      return clamp((BEST_RATIO / sample.ratio) ** 0.25, SHORTENING, 0.75);
    increments.push(sample);
  }
  return withLevels(probe, surveyed, increments, settings);
}

/** Null as soon as `keepsLevels` says no to what has been measured. */
export function* tuneUbu(
  probe: Probe,
  geometry: Geometry,
  request: Request,
  keepsLevels: (evidence: Evidence) => boolean,
): Work<Plan | null> {
  const { settings } = request;
  const { unit, slowest, isNearlyGaussian } = geometry;
  const plan: Plan = {
    ...placement(probe, geometry, settings),
    method: "ubu",
    friction: (isNearlyGaussian ? GAUSSIAN_FRICTION : FRICTION) / slowest,
    synchronousProbability: 0,
    clip: clipFor(geometry.gradientNorm, unit),
    ...(suitsSinglePrecision(probe, geometry) && { singlePrecision: true }),
    ...dynamicsOf(settings),
  };
  const width = yield* narrowestWidth(probe, plan, geometry);
  if (!keepsLevels({ steps: 2 ** stepping(boldest(width), slowest, settings).baseLevel! }))
    return null;
  const splitting = yield* chooseSplitting(probe, plan, geometry, settings, width);
  const decided = probe.decisions.length;
  for (let count = 1; ; count++) {
    const steps = stepping(splitting, slowest, settings);
    if (settings.clip === undefined)
      steps.clip = langevinClip(geometry.gradientNorm, unit, splitting.step);
    if (!keepsLevels({ steps: 2 ** steps.baseLevel!, hasFailed: count > 1 })) return null;
    probe.decisions.length = decided;
    probe.decide("step", splitting.spring === undefined ? "UBU" : "kick, flow, kick", {
      "step size": steps.blockTime! / 2 ** steps.baseLevel!,
      "narrowest width": width,
      "steps that were too long": count - 1,
    });
    const isLast = settings.baseLevel !== undefined || count === MOST_TRIALS;
    let outcome: Plan | number = SHORTENING;
    try {
      outcome = yield* attempt(
        probe,
        { ...plan, ...steps },
        geometry,
        request,
        isLast || geometry.hasFunnel,
      );
    } catch (error) {
      if (error !== probe.failure || isLast || geometry.split) throw error;
    }
    if (typeof outcome !== "number") return outcome;
    splitting.step *= outcome;
  }
}
