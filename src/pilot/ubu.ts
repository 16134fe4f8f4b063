// The pilot of the default method: step, friction, window, control variates and levels.

import { LangevinError } from "../errors.js";
import { clamp, quantile } from "../math/vector.js";
import { dynamicsOf, type Settings } from "../settings.js";
import { paperPlan, type Plan } from "../plan.js";
import type { Work } from "../work.js";
import { clipFor } from "./adapt.js";
import { placement, type Geometry } from "./geometry.js";
import { chooseLevels, sampleTerms, type TermSample } from "./levels.js";
import { chooseWindow, soonestMeeting } from "./meetings.js";
import type { Probe } from "./probe.js";
import type { Request } from "./request.js";
import { stiffnesses } from "./stiffness.js";
import { survey } from "./survey.js";

/** h √λ_max */
const FIRST_STEP = 0.75;
/** κ and T, for a density whose widest direction has unit standard deviation. */
const FRICTION = 1.3;
const BLOCK_TIME = 2;
/** Above this ratio of the first increment's variance to the base's, a finer step is cheaper. */
const HIGHEST_RATIO = 0.15;
const BEST_RATIO = 0.04;
const ATTEMPTS = 6;

type Stepping = Pick<Plan, "blockTime" | "baseLevel">;

/** A block of 2^l steps of `step` or less that lasts about `time`, within what the user fixed. */
function stepping(step: number, time: number, settings: Settings): Stepping {
  const { blockTime, maxLevel } = settings;
  const level =
    blockTime === undefined
      ? clamp(Math.round(Math.log2(time / step)), 1, 12)
      : clamp(Math.ceil(Math.log2(blockTime / step)), 0, 24);
  const tuned = Math.min(level, maxLevel ?? Infinity);
  // A higher base level that the user asks for must give finer steps, not longer blocks.
  const baseLevel = settings.baseLevel ?? tuned;
  return { blockTime: blockTime ?? step * 2 ** Math.min(tuned, baseLevel), baseLevel };
}

function* chooseFriction(probe: Probe, plan: Plan, { friction }: Settings): Work<Plan> {
  const times = (factor: number) => ({ ...plan, friction: factor * plan.friction });
  const lists = friction === undefined ? [[2, 4, 8].map(times), [0.5, 0.25, 0.125].map(times)] : [];
  return yield* soonestMeeting(probe, plan, lists);
}

/** Null if a term fails. The second increment is left out if the first shows the step too long. */
function* trialTerms(probe: Probe, plan: Plan, mustAccept: boolean): Work<TermSample[] | null> {
  const base = yield* sampleTerms(probe, plan, 0, 16);
  const first = base && (yield* sampleTerms(probe, plan, 1, 12));
  if (!base || !first) return null;
  if (!mustAccept && first.variance > HIGHEST_RATIO * base.variance) return [base, first];
  const second = yield* sampleTerms(probe, plan, 2, 4);
  return second && [base, first, second];
}

export function* tuneUbu(probe: Probe, geometry: Geometry, request: Request): Work<Plan> {
  const { settings, marginals } = request;
  const { points, unit, slowest } = geometry;
  const overrides = dynamicsOf(settings);
  probe.loadFrame(geometry.frame);
  const stiffness = quantile(yield* stiffnesses(probe, points, 0.3 * unit), 0.75);
  let step = FIRST_STEP * Math.min(unit, 1 / Math.sqrt(stiffness));
  const isFixed = settings.baseLevel !== undefined;
  let plan: Plan = {
    ...paperPlan(probe.model, probe.observables),
    ...placement(probe, geometry, settings),
    method: "ubu",
    friction: FRICTION / slowest,
    synchronousProbability: 0,
    clip: clipFor(geometry.gradientNorm, unit),
    ...overrides,
  };

  for (let attempt = 1; ; attempt++) {
    const isLast = isFixed || attempt === ATTEMPTS;
    let shrink = 0.4;
    try {
      plan = { ...plan, ...stepping(step, BLOCK_TIME * slowest, settings) };
      plan = yield* chooseWindow(probe, yield* chooseFriction(probe, plan, settings), settings);
      // Control variates cost one more gradient a block, which they must more than repay.
      const worth = 0.9 / (1 + 2 ** -plan.baseLevel);
      const controlThreshold = { true: 1, false: 0, undefined: worth }[
        `${settings.controlVariates}`
      ];
      plan = yield* survey(probe, plan, { points, marginals, controlThreshold });
      if (plan.maxLevel === plan.baseLevel) return plan;

      const terms = yield* trialTerms(probe, plan, isLast);
      if (!terms) throw probe.failure;
      if (terms.length === 3)
        return { ...plan, ...chooseLevels(probe.model, plan, terms), ...overrides };
      shrink = clamp((BEST_RATIO * (terms[0].variance / terms[1].variance)) ** 0.25, 0.4, 0.75);
    } catch (error) {
      const mayBeUnstable = error === probe.failure && error instanceof LangevinError;
      if (!mayBeUnstable || isLast || attempt > 2 || geometry.split) throw error;
    }
    step *= shrink;
  }
}
