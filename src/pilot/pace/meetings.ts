// Meeting times of trial pairs, and the averaging window that they call for.

import { LangevinError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { mean, quantile } from "../../math/vector.js";
import { withoutControls, type Plan } from "../../plan/plan.js";
import type { Settings } from "../../plan/settings.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";
import { LARGE_DIMENSION } from "../request.js";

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
/** Another setting must bring the meetings down to this share of the time to replace the first. */
const CLEARLY_SOONER = 0.8;
const COMPARED_PAIRS = 12;
/** The blocks that a pair is allowed on average, in each heat of a race; and what wins outright. */
const RACE_BLOCKS = [40, 200, Infinity];
const QUICK_MEETING = 8;
/** A run gives up on a pair after this many burn-ins. */
const PATIENCE = 200;
/** Past this share of the budget the pilot tries no more alternatives. */
const BUDGET_SHARE = 0.5;

/** Fewer trials where each is expensive and, with so many coordinates, varies little. */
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
  probe.load({ ...withoutControls(plan), maxBlocks, burnIn: LIMITS.blocks, horizon: 0 });
  const tasks = Array.from({ length: count }, () => ({
    kind: "term" as const,
    level: plan.baseLevel,
  }));
  let spent = 0;
  const outcomes = yield* probe.run(tasks, ({ meetingTime }) => (spent += meetingTime) > budget);
  return outcomes && outcomes.map(({ meetingTime }) => meetingTime);
}

export interface Timed {
  plan: Plan;
  times: number[];
}

/**
 * Walks along each list of alternatives while the pairs meet sooner, and returns the best plan.
 * A list is tried only if the lists before it brought no gain.
 */
export function* soonestMeeting(probe: Probe, first: Plan, lists: Plan[][]): Work<Timed> {
  const count = trialCount(probe, COMPARED_PAIRS);
  const initial = yield* meetingTimes(probe, first, count);
  let best = initial && { plan: first, times: initial };
  for (const list of lists) {
    for (const plan of list) {
      if (probe.spentShare > BUDGET_SHARE || (!best && probe.failure.code !== "no-meeting")) break;
      const times: number[] | null = yield* meetingTimes(
        probe,
        plan,
        count,
        best ? CLEARLY_SOONER * count * mean(best.times) : Infinity,
      );
      if (times) best = { plan, times };
      else if (best) break;
    }
    if (best && best.plan !== first) break;
  }
  if (!best) throw probe.failure;
  return best;
}

/**
 * The trajectory whose pairs meet for the least. A short one mixes worse than its meetings show, so a
 * block is charged only the root of its steps. All start on a small allowance, which grows until one
 * finishes, since a trajectory that is too long can keep a pair apart for ever. For that reason the
 * first plan, which is the longest, goes last once it has failed.
 */
export function* raceTrajectories(probe: Probe, plans: Plan[]): Work<Timed> {
  const count = trialCount(probe, COMPARED_PAIRS);
  const price = (plan: Plan) => Math.sqrt(plan.leapfrog![0] + 1);
  const distinct = plans.filter((plan, n) => n === 0 || price(plan) !== price(plans[n - 1]));
  let best: Timed | undefined;
  for (const [heat, blocks] of RACE_BLOCKS.entries()) {
    if (heat === 1) distinct.push(distinct.shift()!);
    let allowance = count * blocks * price(plans[0]);
    for (const plan of distinct) {
      const times = yield* meetingTimes(probe, plan, count, allowance / price(plan));
      if (!times) continue;
      best = { plan, times };
      if (mean(times) < QUICK_MEETING || probe.spentShare > BUDGET_SHARE) break;
      allowance = CLEARLY_SOONER * count * mean(times) * price(plan);
    }
    if (best) return best;
  }
  throw probe.failure;
}

/**
 * k near the 95% point of the meeting times, and m and the lag from it. Trajectories have rare, very
 * late meetings, which a longer lag gives less weight.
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
    maxBlocks:
      settings.maxBlocks ?? Math.min(LIMITS.blocks, Math.max(plan.maxBlocks, PATIENCE * late)),
  };
}

/** Times more pairs, until there are `count` in all. */
export function* chooseWindow(
  probe: Probe,
  { plan, times }: Timed,
  count: number,
  settings: Settings,
): Work<Plan> {
  const more = yield* meetingTimes(probe, plan, trialCount(probe, count - times.length));
  if (!more) throw probe.failure;
  return { ...plan, ...windowFor([...times, ...more], plan, settings) };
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
