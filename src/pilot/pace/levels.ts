// Trial increments, and the level probabilities and increment centres that they call for.

import { Moments } from "../../math/moments.js";
import { clamp, scaled, sum, type Vector } from "../../math/vector.js";
import { CAUTIOUS_DECAY, observedSize, withoutEdges, type Plan } from "../../plan/plan.js";
import type { Work } from "../../base/work.js";
import { plain } from "../probe/transform.js";
import type { Probe } from "../probe/probe.js";
import type { Surveyed } from "../reduce/index.js";

export interface Increments {
  moments: Moments;
  /** Their variance over the base level's, for windows of one length, summed over the values. */
  ratio: number;
}

/** A trial's window, in burn-ins. */
const TRIAL_WINDOW = 2;
/** An increment runs two pairs, one of them on twice the steps. */
const INCREMENT_COST = 3;
/** The first increment runs at least this often. Where it is rarer, intervals for sds cover too seldom. */
const LEAST_PROBABILITY = 0.25;
const LEAST_LEAN = 0.1;
/** A plain bin count's increments are larger than a mean's, and need more runs. */
const LEAST_WITH_BINS = 0.3;
/** Smooth increments shrink 16-fold in variance a level, which lets p_l fall fourfold. */
const SMOOTH_DECAY = 4;
/** A second increment above this share of the first shows that they do not. */
const SMOOTH_SHARE = 1 / 6;

/** Runs terms at `above` levels over the base. Null if one fails. */
export function* sampleIncrements(
  probe: Probe,
  { plan, variances }: Surveyed,
  above: number,
  count: number,
): Work<Increments | null> {
  const horizon = Math.min(plan.horizon, plan.burnIn + TRIAL_WINDOW * Math.max(plan.burnIn, 4));
  probe.load({ ...withoutEdges(plan), maxLevel: null, horizon });
  const level = plan.baseLevel + above;
  const outcomes = yield* probe.run(
    Array.from({ length: probe.trials(count) }, () => ({ kind: "term" as const, level })),
  );
  if (!outcomes) return null;
  const moments = new Moments(2 * observedSize(plan));
  for (const { values } of outcomes) moments.add(values);
  const spread = moments.variance();
  const own = sum(
    variances.map((base, j) => (base > 0 ? spread[j] / plan.observableScales[j] ** 2 : 0)),
  );
  return { moments, ratio: (own * (horizon - plan.burnIn + 1)) / sum(variances) || 0 };
}

/** The sample's mean, drawn towards `guess` as far as its own noise could explain the gap. */
function shrunkMean({ moments }: Increments, guess: Vector): Vector {
  const variances = moments.variance();
  return guess.map((value, j) => {
    const gap = moments.mean[j] - value;
    return value + gap * (Math.max(0, 1 - (2 * variances[j]) / moments.count / (gap * gap)) || 0);
  });
}

export interface Roughness {
  /** Whether a value may have a kink or a step, and whether a bin count has no control variate. */
  mayJump: boolean;
  hasPlainBins: boolean;
  isLean: boolean;
}

/**
 * p₁ minimises cost × variance. Indicators, kinks and paths that part shrink only fourfold a level,
 * and a few trials cannot rule those out of a user's code. `excess` is the share of variance that the
 * levels add.
 */
export function chooseLevels(
  ratios: number[],
  { mayJump, hasPlainBins, isLean }: Roughness,
): Pick<Plan, "levelProbability" | "levelDecay"> & { excess: number } {
  const [first, second = 0] = ratios;
  const isSmooth = !mayJump && !hasPlainBins && !(second > SMOOTH_SHARE * first);
  const ratio = Math.max(first, 4 * second);
  const levelProbability = clamp(
    Math.sqrt(ratio / INCREMENT_COST),
    hasPlainBins ? LEAST_WITH_BINS : isLean ? LEAST_LEAN : LEAST_PROBABILITY,
    1,
  );
  return {
    levelProbability,
    levelDecay: isSmooth ? SMOOTH_DECAY : CAUTIOUS_DECAY,
    excess: (1.5 * ratio) / levelProbability,
  };
}

export function incrementCentres([first, second]: Increments[]): number[][] {
  const centre = shrunkMean(
    first,
    first.moments.mean.map(() => 0),
  );
  const quarter = scaled(0.25, centre);
  return [centre, second ? shrunkMean(second, quarter) : quarter].map(plain);
}
