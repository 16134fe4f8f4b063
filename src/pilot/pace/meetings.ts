// Meeting times of trial pairs, and the plan among several whose pairs meet soonest.

import { LIMITS } from "../../base/limits.js";
import { mean } from "../../math/vector.js";
import { withoutControls, type Plan } from "../../plan/plan.js";

import type { Work } from "../../base/work.js";

import { TRYING_SHARE } from "../probe/budget.js";
import type { Probe } from "../probe/probe.js";
import { CLEAR_GAIN } from "../thresholds.js";

const COMPARED_PAIRS = 12;
/** The blocks that a pair is allowed on average, in each heat of a race; and what wins outright. */
const RACE_BLOCKS = [40, 200, Infinity];
const QUICK_MEETING = 8;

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
  const count = probe.trials(COMPARED_PAIRS);
  const initial = yield* meetingTimes(probe, first, count);
  let best = initial && { plan: first, times: initial };
  for (const list of lists) {
    for (const plan of list) {
      if (probe.spentShare > TRYING_SHARE || (!best && probe.failure.code !== "no-meeting")) break;
      const times: number[] | null = yield* meetingTimes(
        probe,
        plan,
        count,
        best ? CLEAR_GAIN * count * mean(best.times) : Infinity,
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
  const count = probe.trials(COMPARED_PAIRS);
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
      if (mean(times) < QUICK_MEETING || probe.spentShare > TRYING_SHARE) break;
      allowance = CLEAR_GAIN * count * mean(times) * price(plan);
    }
    if (best) return best;
  }
  throw probe.failure;
}
