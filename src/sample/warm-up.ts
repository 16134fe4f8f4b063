// Tunes the chains: their steps, their scales if the pilot's variables are in doubt, and the number
// of transitions to a draw.

import { summarizeDraws } from "../diagnostics/summary.js";
import { clamp, quantile, type Vector } from "../math/vector.js";
import type { Drawn } from "../pilot/probe/tasks.js";
import type { Work } from "../base/work.js";
import { statisticOf, type Chains } from "./chains.js";
import { budgetOf } from "./cost.js";

/** The transitions of each window that fits the scales, and of the last, which tunes only the step. */
const SCALE_WINDOWS = [20, 20, 30, 50, 100, 180];
const SHAPED_SCALE_WINDOWS = [20, 30, 100];
const STEP_WINDOW = 100;
/** The draws of a trial: a quarter of the run's, within these; and the fewest for each chain. */
const TRIAL_DRAWS = [500, 1000];
const FEWEST_EACH = 100;
/** The effective samples that a draw should give. */
const WANTED_SHARE = 0.25;
/** A trial's n effective samples are taken for n − MARGIN √n, since a short one misses slow spells. */
const MARGIN = 6;
/** With fewer than this, a trial follows that is at most so many times as long. */
const TRUSTED_SAMPLES = 150;
const MOST_GROWTH = 4;
const MOST_THINNING = 32;
export const USUAL_DRAWS = 4000;
/** With more coordinates than this, a trial watches an even spread of them. */
const MOST_WATCHED = 5000;

/** Less is left to do in variables that the pilot has shaped. */
export function* tuneScales(chains: Chains, isShaped: boolean): Work<void> {
  const { acceptance } = chains.design;
  for (const draws of isShaped ? SHAPED_SCALE_WINDOWS : SCALE_WINDOWS)
    yield* chains.advance(draws, 1, { acceptance, fitsScales: true });
}

export function* tuneSteps(chains: Chains): Work<void> {
  const { acceptance } = chains.design;
  yield* chains.advance(STEP_WINDOW, 1, { acceptance, fitsScales: false });
}

/** Chains that explore the same region are best served by one step. */
export function poolSteps(chains: Chains): void {
  const steps = chains.states.map(({ stepSize }) => stepSize);
  const stepSize = quantile(steps, 0.5);
  chains.states = chains.states.map((state) => ({ ...state, stepSize }));
}

function* leastSamples(values: Vector[], chains: number): Work<number> {
  const { bulkEss, tailEss } = yield* summarizeDraws(values, chains, []);
  return [...bulkEss, ...tailEss].reduce((a, b) => (b < a ? b : a), Infinity);
}

/** The effective samples of some draws, for the worst coordinate or the log density, in bulk or tail. */
function* trial(chains: Chains, draws: number, thinning: number, areApart: boolean): Work<number> {
  const { dimension } = chains.probe;
  const count = chains.states.length;
  const stride = Math.ceil(dimension / MOST_WATCHED);
  const make = () => new Float64Array(count * draws);
  const watched: Vector[] = Array.from({ length: Math.ceil(dimension / stride) }, make);
  const logDensity = make();
  let done = 0;
  yield* chains.draw(draws, thinning, function* (drawn: Drawn[]) {
    const length = drawn[0].points.length / dimension;
    for (const [chain, { points, statistics }] of drawn.entries()) {
      const first = chain * draws + done;
      logDensity.set(statisticOf(statistics, "logDensity"), first);
      watched.forEach((values, j) => {
        for (let n = 0; n < length; n++) values[first + n] = points[n * dimension + j * stride];
      });
      yield;
    }
    done += length;
  });
  const all = [...watched, logDensity];
  if (!areApart) return yield* leastSamples(all, count);
  let total = 0;
  for (let first = 0; first < count * draws; first += draws)
    total += yield* leastSamples(
      all.map((values) => values.subarray(first, first + draws)),
      1,
    );
  return total;
}

export interface Pace {
  thinning: number;
  /** The gradients of an effective sample, if a trial measured them. */
  cost?: number;
}

/**
 * As many transitions as make a draw worth enough, while a usual run costs no more than a pilot may.
 * No thinning would join chains that are apart in separate modes, so each is then judged alone.
 */
export function* chooseThinning(chains: Chains, areApart = false): Work<Pace> {
  const { probe, design } = chains;
  if (design.thinning) return { thinning: design.thinning };
  const budget = budgetOf(probe.model);
  const mostAt = (price: number) =>
    clamp(Math.floor(budget / (USUAL_DRAWS * price)), 1, MOST_THINNING);
  if (mostAt(chains.price) === 1) return { thinning: 1 };
  const total = clamp((design.chains * design.draws) / 4, TRIAL_DRAWS[0], TRIAL_DRAWS[1]);
  const each = Math.max(FEWEST_EACH, Math.ceil(total / design.chains));
  const draws = each * design.chains;
  for (let thinning = 1; ;) {
    const before = probe.gradients;
    const samples = yield* trial(chains, each, thinning, areApart);
    const spent = probe.gradients - before;
    const most = mostAt(spent / (draws * thinning));
    if (samples >= TRUSTED_SAMPLES || 3 * thinning > most) {
      const share = Math.max(0, samples - MARGIN * Math.sqrt(samples)) / draws;
      return {
        thinning: clamp(Math.ceil((thinning * WANTED_SHARE) / share) || 1, 1, most),
        cost: spent / samples,
      };
    }
    const factor = Math.min((1.5 * TRUSTED_SAMPLES) / samples, MOST_GROWTH);
    thinning = Math.ceil(Math.min(factor * thinning, most / 2));
  }
}
