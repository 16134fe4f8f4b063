// Meeting times of trial pairs, and the averaging window that they call for.

import { LangevinError } from "../errors.js";
import { LIMITS } from "../limits.js";
import { mean, quantile } from "../math/vector.js";
import type { Settings } from "../settings.js";
import type { Plan } from "../plan.js";
import type { Work } from "../work.js";
import { LARGE_DIMENSION } from "./modes.js";
import type { Probe } from "./probe.js";

/** The window's length over the burn-in's. Burn-in and lag then take about a sixth of the work. */
const WINDOW_RATIO = 12;

/** Fewer trials where each is dear and, with so many coordinates, varies little. */
export function trialCount(probe: Probe, usual: number): number {
  return probe.dimension > LARGE_DIMENSION ? Math.max(3, usual >> 2) : usual;
}

/** The meeting times of `count` pairs, or null if one fails or they pass `budget` blocks in all. */
export function* meetingTimes(
  probe: Probe,
  plan: Plan,
  count: number,
  budget = Infinity,
): Work<number[] | null> {
  // Long blocks must not make a hopeless trial endless.
  const patience = Math.max(500, (32 * plan.maxBlocks) / 2 ** plan.baseLevel);
  const maxBlocks = Math.min(plan.maxBlocks, Math.ceil(Math.min(budget, patience)));
  // An empty window ends each pair at its meeting, and evaluates no observable.
  const trial = { ...plan, maxBlocks, burnIn: LIMITS.blocks, horizon: 0, controlVariates: [] };
  probe.load(trial);
  const times: number[] = [];
  for (let spent = 0; times.length < count;) {
    const outcome = yield* probe.term(plan.baseLevel);
    if (!outcome || (spent += outcome.meetingTime) > budget) return null;
    times.push(outcome.meetingTime);
  }
  return times;
}

/**
 * Walks along each list of alternatives while the pairs meet sooner, and returns the best plan.
 * A list is tried only if the lists before it brought no gain.
 */
export function* soonestMeeting(probe: Probe, first: Plan, lists: Plan[][]): Work<Plan> {
  const count = trialCount(probe, 16);
  const initial = yield* meetingTimes(probe, first, count);
  let { failure } = probe;
  let best = { plan: first, time: initial ? mean(initial) : Infinity };
  for (const list of lists) {
    for (const plan of list) {
      const times = yield* meetingTimes(probe, plan, count, 0.8 * count * best.time);
      if (times) best = { plan, time: mean(times) };
      else if (best.time < Infinity) break;
      else if (probe.failure.code === "non-finite") failure = probe.failure;
    }
    if (best.plan !== first) break;
  }
  if (best.time === Infinity) throw failure;
  return best.plan;
}

/** Sets k near the 95% point of the meeting times, and m and the lag from it. */
export function* chooseWindow(probe: Probe, plan: Plan, settings: Settings): Work<Plan> {
  const times = yield* meetingTimes(probe, plan, trialCount(probe, 60));
  if (!times) throw probe.failure;
  const late = quantile(times, 0.95);
  const burnIn = settings.burnIn ?? Math.min(late, Math.floor((settings.horizon ?? Infinity) / 2));
  const horizon = Math.min(LIMITS.blocks, burnIn + WINDOW_RATIO * Math.max(late, 4));
  return {
    ...plan,
    burnIn,
    horizon: settings.horizon ?? horizon,
    lag: settings.lag ?? Math.ceil(late / 2),
    maxBlocks: settings.maxBlocks ?? Math.min(LIMITS.blocks, Math.max(plan.maxBlocks, 200 * late)),
  };
}

/** Names the modes as the cause when pairs that start in them do not meet. */
export function explainSplit(error: unknown, split: string | undefined): unknown {
  if (!split || !(error instanceof LangevinError) || error.code !== "no-meeting") return error;
  return new LangevinError(
    "multiple-modes",
    `The density has separate modes, near ${split}, and chains from the two did not meet. Any ` +
      "estimate would describe one mode alone. Keep to one with bounds or a constraint, or " +
      "reparametrise so that the modes are joined. If the barrier is low, raise settings.maxBlocks.",
    { cause: error },
  );
}
