// Trial terms, and the level probabilities and increment centres that they call for.

import { Moments } from "../math/moments.js";
import { clamp, plus, scaled, sum, type Vector } from "../math/vector.js";
import { traitsOf } from "../models/kinds.js";
import type { Model } from "../models/model.js";
import { CAUTIOUS_DECAY, observedSize, type Plan } from "../plan.js";
import type { Work } from "../work.js";
import { plain } from "./frame.js";
import { trialCount } from "./meetings.js";
import type { Probe } from "./probe.js";

export interface TermSample {
  moments: Moments;
  /** Summed over the values of φ, each in units of its scale. */
  variance: number;
  cost: number;
}

/** The first increment runs at least this often, so that a hundred replicates see a few. */
const LEAST_PROBABILITY = 0.1;
/** A bin count's first increment has about half the variance of its base, and needs more runs. */
const LEAST_WITH_BINS = 0.4;

/** Runs terms at `above` levels over the base. Null if one fails. */
export function* sampleTerms(
  probe: Probe,
  plan: Plan,
  above: number,
  usualCount: number,
): Work<TermSample | null> {
  probe.load({ ...plan, maxLevel: null, edges: [] });
  const moments = new Moments(2 * observedSize(plan));
  const count = trialCount(probe, usualCount);
  let gradients = 0;
  while (moments.count < count) {
    const outcome = yield* probe.term(plan.baseLevel + above);
    if (!outcome) return null;
    moments.add(outcome.values);
    gradients += outcome.gradients;
  }
  const variances = moments.variance();
  const variance = sum(plan.observableScales.map((scale, j) => variances[j] / scale / scale));
  return { moments, variance, cost: gradients / count };
}

/** The sample's mean, drawn towards `guess` as far as its own noise could explain the gap. */
function shrunkMean({ moments }: TermSample, guess: Vector): Vector {
  const variances = moments.variance();
  return guess.map((value, j) => {
    const gap = moments.mean[j] - value;
    return value + gap * (Math.max(0, 1 - (2 * variances[j]) / moments.count / (gap * gap)) || 0);
  });
}

/**
 * p₁ minimises cost × variance. Smooth increments shrink 16-fold in variance a level, which lets
 * p_l fall fourfold. Indicators, kinks and paths that part shrink only fourfold, and a few trials
 * cannot rule those out of a user's code.
 */
export function chooseLevels(model: Model, plan: Plan, terms: TermSample[]): Partial<Plan> {
  const [base, first, second] = terms;
  const size = observedSize(plan);
  const mayJump =
    plan.edges.length > 0 || !traitsOf(model).isSmooth || plan.observables.includes("custom");
  const isSmooth = !mayJump && !(second.variance > first.variance / 6);
  const ratio = Math.max(first.variance, 4 * second.variance) / base.variance || 0;
  const least = plan.edges.length > 0 ? LEAST_WITH_BINS : LEAST_PROBABILITY;
  const firstCentre = shrunkMean(first, new Float64Array(2 * size));
  const centres = Float64Array.from(plan.observableCentres);
  return {
    levelProbability: clamp(Math.sqrt((ratio * base.cost) / first.cost), least, 1),
    levelDecay: isSmooth ? 4 : CAUTIOUS_DECAY,
    incrementCentres: [firstCentre, shrunkMean(second, scaled(0.25, firstCentre))].map(plain),
    observableCentres: plain(plus(centres, 1, base.moments.mean.subarray(0, size))),
  };
}
