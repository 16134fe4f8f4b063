// Whether two independent sets of replicates under one plan estimate the same things.

import { normalQuantile } from "../math/normal.js";
import type { Plan } from "../plan/plan.js";
import { assess } from "../result/estimates.js";
import { mergeInto, tallyLayout, type Tally } from "../wasm/tally.js";

/** The chance that sets of one density are found to differ, shared among all the comparisons. */
const FALSE_ALARMS = 1e-4;
/** One replicate cannot show whether it is a rare large one. If it is far off, it widens the error bar. */
export const FEWEST_COMPARED = 2;
/** What rounding may move a mean by, as shares of its size and of its sd. */
const ROUNDING = { size: 1e-12, spread: 1e-8 };

export interface Agreement {
  /** The widest gap in words, if chance does not explain it. */
  conflict?: string;
  /** In sds, the largest move of a mean that would pass as often as not. */
  resolution: number;
}

/** Where Student's t has this chance in its two tails, by Wallace's approximation. */
function criticalValue(chance: number, freedom: number): number {
  const z = (normalQuantile(chance / 2) * (8 * freedom + 3)) / (8 * freedom + 1);
  return Math.sqrt(freedom * Math.expm1((z * z) / freedom));
}

/**
 * A t-test of each value's mean and mean square, with Bonferroni's correction. Replicates have rare
 * large values, which a small set may lack or be ruled by. So each set's variance is taken to be
 * its own or the pooled one, whichever is larger.
 */
export function compare(one: Tally, other: Tally, plan: Plan, names: string[]): Agreement {
  const layout = tallyLayout(plan);
  const { size, mean, squares } = layout;
  const freedom = one[0] + other[0] - 2;
  if (Math.min(one[0], other[0]) < FEWEST_COMPARED) return { resolution: Infinity };
  const critical = criticalValue(FALSE_ALARMS / (2 * size), freedom);
  const { sd, mean: centre } = assess(mergeInto(one.slice(), other, layout), plan);
  const errorOf = (output: number): number => {
    const at = squares + output;
    const pooled = (one[at] + other[at]) / freedom;
    const part = (set: Tally) => Math.max(pooled, set[at] / (set[0] - 1)) / set[0];
    return Math.sqrt(part(one) + part(other));
  };
  const found: Agreement = { resolution: 0 };
  let widest = critical;
  for (let j = 0; j < size; j++) {
    const spread = Number.isFinite(sd[j]) ? sd[j] : 0;
    const rounding = ROUNDING.size * Math.abs(centre[j]) + ROUNDING.spread * spread;
    const moments = [
      ["mean", j, rounding],
      ["spread", size + j, rounding * (2 * spread + rounding)],
    ] as const;
    for (const [moment, output, floor] of moments) {
      const gap = Math.abs(one[mean + output] - other[mean + output]) / (errorOf(output) + floor);
      if (!(gap > widest)) continue;
      widest = gap;
      found.conflict = `the ${moment} of ${names[j]} differs by ${roughly(gap)} standard errors`;
    }
    if (spread > rounding) {
      found.resolution = Math.max(found.resolution, (critical * errorOf(j)) / spread);
    }
  }
  return found;
}

export function roughly(value: number): number {
  return Number(value.toPrecision(2));
}
