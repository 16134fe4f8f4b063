// The averaging window that the meeting times of trial pairs call for.

import { LIMITS } from "../../base/limits.js";
import { largest, mean, quantile } from "../../math/vector.js";
import type { Plan } from "../../plan/plan.js";
import type { Settings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";
import { meetingTimes, type Timed } from "./meetings.js";

/** The long window over the burn-in. Burn-in and lag then take about a sixth of the work. */
const WINDOW_RATIO = 12;
/** The share of pairs that meet within the burn-in. */
const EARLY_SHARE = 0.95;
const SHORTEST_BURN_IN = 4;
/**
 * An exact flow's long last move lets the base level meet early, while finer levels must wait for
 * the chains to draw together. Their late meetings would give rare large increments.
 */
const FLOW_DELAY = 3;
const SHORTEST_FLOW_BURN_IN = 8;
const PAIRS = 40;
/** A run gives up on a pair after this many burn-ins. */
const PATIENCE = 200;

/**
 * k near the 95% point of the meeting times, and m and the lag from it. Trajectories have rare, very
 * late meetings, which weigh least under a lag as long as the window.
 */
export function windowFor(times: number[], plan: Plan, settings: Settings): Partial<Plan> {
  const early = quantile(times, EARLY_SHARE);
  const late =
    plan.spring === undefined ? early : Math.max(early + FLOW_DELAY, SHORTEST_FLOW_BURN_IN);
  const burnIn = settings.burnIn ?? Math.min(late, Math.floor((settings.horizon ?? Infinity) / 2));
  const horizon = Math.min(LIMITS.blocks, burnIn + WINDOW_RATIO * Math.max(late, SHORTEST_BURN_IN));
  return {
    burnIn,
    horizon: settings.horizon ?? horizon,
    lag: settings.lag ?? (plan.leapfrog ? early : Math.ceil(early / 2)),
    ...(plan.leapfrog && settings.lag === undefined && { lagsByWindow: true }),
    maxBlocks:
      settings.maxBlocks ?? Math.min(LIMITS.blocks, Math.max(plan.maxBlocks, PATIENCE * late)),
  };
}

/** Times more pairs, until there are enough. */
export function* chooseWindow(
  probe: Probe,
  { plan, times }: Timed,

  settings: Settings,
): Work<Plan> {
  const more = yield* meetingTimes(probe, plan, probe.trials(PAIRS - times.length));
  if (!more) throw probe.failure;
  const all = [...times, ...more];
  const chosen = { ...plan, ...windowFor(all, plan, settings) };
  const lag = chosen.lagsByWindow ? "the whole window" : chosen.lag;
  probe.decide("window", `a burn-in of ${chosen.burnIn} blocks and a lag of ${lag}`, {
    pairs: all.length,
    "mean meeting time": mean(all),
    longest: largest(all),
  });
  return chosen;
}
