// The bound on total variation, from the meeting times τ of coupled pairs with a lag L.
//
// After k blocks a chain is at most E max(0, ⌈(τ − k)/L⌉) from the density (Biswas, Jacob and Vanetti
// 2019). Some pairs choose k and L, and others then estimate that mean.

import { clamp, largest, mean } from "../math/vector.js";
import { isPilotFailure } from "../pilot/findings.js";
import { decideTrajectory, trajectoryPlans } from "../pilot/pace/hamiltonian.js";
import { meetingTimes, raceTrajectories, type Timed } from "../pilot/pace/meetings.js";
import { timeProposals } from "../pilot/pace/metropolis.js";

import type { Probe } from "../pilot/probe/probe.js";
import type { Geometry } from "../pilot/shape/index.js";
import type { LangevinError } from "../base/errors.js";
import type { Plan } from "../plan/plan.js";
import type { Work } from "../base/work.js";
import type { Design } from "./options.js";

export interface Bound {
  /** The kernel that the pairs ran, with their starts and the burn-in k. */
  plan: Plan;
  totalVariation: number;
  /** The pairs that met after the burn-in. */
  late: number;
}

const USUAL_PAIRS = 64;
const MOST_LAG = 100_000;
const RISK = 0.05;
/** Every pair pays for the lag and only the chains pay for the burn-in, so that is long: in lags. */
const BURN_IN = 6;
/** A pair is followed for so many lags more. By then it alone would void the bound. */
const PATIENCE = 16;
/** While more than this share of the pairs is late, fresh ones try a longer burn-in, so often in all. */
const MOST_LATE = 0.02;
const ROUNDS = 3;
/** Of the budget, for pairs that would have to cross between modes as the pilot's chains did not. */
const SPLIT_SHARE = 0.1;

/** Clopper and Pearson's upper confidence limit for a chance, from `seen` events in `trials`. */
function upperChance(seen: number, trials: number): number {
  const chanceOfSoFew = (p: number) => {
    let [logTerm, total] = [trials * Math.log1p(-p), 0];
    for (let i = 0; i <= seen; i++) {
      total += Math.exp(logTerm);
      logTerm += Math.log(((trials - i) * p) / ((i + 1) * (1 - p)));
    }
    return total;
  };
  let [low, high] = [seen / trials, 1];
  while (high - low > 1e-9) {
    const middle = (low + high) / 2;
    if (chanceOfSoFew(middle) > RISK) low = middle;
    else high = middle;
  }
  return high;
}

/** The upper limit for the chance that a pair is late, times the lags by which a late one is. */
export function boundFrom(times: number[], burnIn: number, lag: number): Omit<Bound, "plan"> {
  const lags = times
    .filter((time) => time > burnIn)
    .map((time) => Math.ceil((time - burnIn) / lag));
  const bound = upperChance(lags.length, times.length) * (lags.length > 0 ? mean(lags) : 1);
  // Rounded up, which also hides how engines differ in their logarithms.
  return { totalVariation: Math.min(1, Math.ceil(bound * 1e6) / 1e6), late: lags.length };
}

/** The longest lag that the rest of the budget can pay for. The meetings cost about as much again. */
function longestLag(probe: Probe, pairs: number, { leapfrog }: Partial<Plan> = {}): number {
  const left = probe.budget.gradients - probe.gradients;
  const cost = 2 * Math.max(pairs, USUAL_PAIRS) * (1 + (leapfrog?.[0] ?? 0));
  return clamp(Math.floor(left / cost), 1, MOST_LAG);
}

/** A trajectory cannot be tuned across a wall or a jump, where MALA alone does better. */
function* tunePairs(probe: Probe, geometry: Geometry, { settings, pairs }: Design): Work<Timed> {
  const { start, startSpread } = settings;
  if (geometry.discontinuity)
    return yield* timeProposals(probe, geometry, {
      start,
      startSpread,
      maxBlocks: longestLag(probe, pairs),
    });
  const { plans } = yield* trajectoryPlans(probe, geometry, { start, startSpread });
  const limited = (plan: Plan) => ({
    ...plan,
    maxBlocks: Math.min(plan.maxBlocks, longestLag(probe, pairs, plan)),
  });
  const timed = yield* raceTrajectories(probe, plans.map(limited));
  decideTrajectory(probe, timed.plan);
  return timed;
}

/** The bound, or else why there is none. `gradients` is the pilot's budget, which more pairs raise. */
export function* measureBound(
  probe: Probe,
  geometry: Geometry,
  design: Design,
  gradients: number,
): Work<Bound | LangevinError> {
  const { pairs, settings } = design;
  let bound: Bound | undefined;
  probe.budget.stage = "pace";
  const whole = gradients * Math.max(1, pairs / USUAL_PAIRS);
  const areApart = geometry.split && !geometry.modes;
  probe.budget.gradients = Math.min(
    whole,
    areApart ? probe.gradients + SPLIT_SHARE * whole : whole,
  );
  try {
    const trial = yield* tunePairs(probe, geometry, design);
    let longest = largest(trial.times);
    for (let round = 0; round < ROUNDS; round++) {
      const { lag = longest, burnIn = BURN_IN * longest } = settings;
      const maxBlocks = burnIn + PATIENCE * longest;
      const plan = { ...trial.plan, modes: geometry.modes, lag, burnIn, maxBlocks };
      const times = yield* meetingTimes(probe, plan, pairs);
      if (times) bound = { plan, ...boundFrom(times, burnIn, lag) };
      else if (probe.failure.code !== "no-meeting") break;
      if (times && (bound!.late <= MOST_LATE * pairs || settings.burnIn !== undefined)) break;
      longest = Math.ceil((times ? largest(times) : maxBlocks) / 2);
      if (longest > longestLag(probe, pairs, plan)) break;
    }
    return bound ?? probe.failure;
  } catch (error) {
    if (!isPilotFailure(error)) throw error;
    return bound ?? error;
  } finally {
    probe.budget.gradients = Infinity;
  }
}
