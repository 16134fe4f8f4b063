// Chooses the number of transitions to a draw, from trial draws.

import { summarizeDraws } from "../diagnostics/summary.js";
import { columnMeans, columnMoments, columnOf, stack, type Table } from "../math/algebra.js";
import { clamp, plus, times, type Vector } from "../math/vector.js";
import { usualBudget } from "../pilot/probe/budget.js";
import type { Work } from "../base/work.js";
import type { Chains } from "./chains.js";

/** The draws of the first trial and of later ones, and the fewest for each chain. */
const TRIAL_DRAWS = [400, 800];
const FEWEST_EACH = 100;
/** The effective samples that a draw should give. */
const WANTED = { bulk: 0.35, tail: 0.25 };
/** A trial's n effective samples are taken for n − MARGIN √n, since a short one misses slow spells. */
const MARGIN = { bulk: 4, tail: 1 };
/** With fewer than this, a trial follows that is at most so many times as long. */
const TRUSTED_SAMPLES = 100;
const MOST_GROWTH = 4;
const MOST_THINNING = 32;
export const USUAL_DRAWS = 4000;
/** Only so many coordinates are judged, since the worst of a great many figures is mostly their noise. */
const MOST_WATCHED = 12;

export interface Pace {
  thinning: number;
  /** The gradients of an effective sample, if a trial measured them. */
  cost?: number;
}

type Samples = typeof WANTED;

/** The draws' unconstrained points, chain after chain. */
function* trial(chains: Chains, draws: number, thinning: number): Work<Table> {
  const parts = chains.states.map((): Vector[] => []);
  yield* chains.draw(draws, thinning, function* (drawn) {
    drawn.forEach(({ points }, chain) => parts[chain].push(points));
    yield;
  });
  return stack(parts.flat(), chains.probe.dimension);
}

/** The coordinates that move least in two draws, for their spread. */
function slowest(points: Table): number[] {
  const { rows, columns, values } = points;
  const moves = plus(values.subarray(2 * columns), -1, values);
  const squares = columnMeans({ rows: rows - 2, columns, values: times(moves, moves) });
  const { variance } = columnMoments(points);
  const speeds = squares.map((square, j) => square / variance[j] || 0);
  return Array.from(speeds.keys())
    .sort((a, b) => speeds[a] - speeds[b])
    .slice(0, MOST_WATCHED);
}

function* leastSamples(values: Vector[], chains: number): Work<Samples> {
  const { bulkEss, tailEss } = yield* summarizeDraws(values, chains, []);
  const [bulk, tail] = [bulkEss, tailEss].map((list) =>
    list.reduce((a, b) => (b < a ? b : a), Infinity),
  );
  return { bulk, tail };
}

/** No thinning would join chains that are apart in separate modes, so each is then judged alone. */
function* samplesOf(values: Vector[], chains: number, areApart: boolean): Work<Samples> {
  if (!areApart) return yield* leastSamples(values, chains);
  const total = { bulk: 0, tail: 0 };
  const draws = values[0].length / chains;
  for (let first = 0; first < values[0].length; first += draws) {
    const own = yield* leastSamples(
      values.map((all) => all.subarray(first, first + draws)),
      1,
    );
    total.bulk += own.bulk;
    total.tail += own.tail;
  }
  return total;
}

/** The factor by which so many draws fell short. */
function shortfall(samples: Samples, draws: number): number {
  const factors = (["bulk", "tail"] as const).map((part) => {
    const trusted = samples[part] - MARGIN[part] * Math.sqrt(samples[part]);
    return (WANTED[part] * draws) / Math.max(0, trusted);
  });
  return Math.max(...factors) || 0;
}

/** As many transitions as make a draw worth enough, while a usual run costs no more than a pilot may. */
export function* chooseThinning(chains: Chains, areApart = false): Work<Pace> {
  const { probe, design } = chains;
  const mostAt = (price: number) =>
    clamp(Math.floor(usualBudget(probe.model) / (USUAL_DRAWS * price)), 1, MOST_THINNING);
  const lift = () => chains.retune({ longestTime: undefined });
  if (design.thinning || mostAt(chains.price) === 1)
    return (lift(), { thinning: design.thinning ?? 1 });
  let watched: number[] | undefined;
  for (let thinning = 1; ;) {
    const isFirst = watched === undefined;
    const each = Math.max(FEWEST_EACH, Math.ceil(TRIAL_DRAWS[isFirst ? 0 : 1] / design.chains));
    const before = probe.gradients;
    const points = yield* trial(chains, each, thinning);
    const spent = probe.gradients - before;
    watched ??= slowest(points);
    const samples = yield* samplesOf(
      watched.map((j) => columnOf(points, j)),
      design.chains,
      areApart,
    );
    const least = Math.min(samples.bulk, samples.tail);
    const needed = thinning * shortfall(samples, points.rows);
    const most = mostAt(spent / (points.rows * thinning));
    if (isFirst ? needed <= 1 : least >= TRUSTED_SAMPLES || 3 * thinning > most)
      return { thinning: clamp(Math.ceil(needed), 1, most), cost: spent / least };
    // A whole trajectory goes further for its cost than several short ones.
    if (isFirst) lift();
    const factor = Math.min(((isFirst ? 0.5 : 1.5) * TRUSTED_SAMPLES) / least, MOST_GROWTH);
    thinning = Math.ceil(Math.min(factor * thinning, most / 2));
  }
}
