// A shard's place in its run.

import * as check from "../base/check.js";
import type { EstimateOptions } from "../plan/options.js";
import { DEFAULT_REPLICATES } from "../plan/plan.js";
import { isOpenEnded } from "../run/length.js";

/** Shard `index` of `count`, counted from 1, in a run of `replicates` in all. */
export interface ShardPlace {
  index: number;
  count: number;
  replicates: number;
}

/** Checks that the options describe a shard, and says which. */
export function placeShard(
  options: EstimateOptions & { shard: Omit<ShardPlace, "replicates"> },
): ShardPlace {
  const { seed, replicates = DEFAULT_REPLICATES } = options;
  if (isOpenEnded(options)) {
    check.invalid(
      "A shard needs a fixed count: give replicates, and no tolerance, effective samples or time limit.",
    );
  }
  if (seed === undefined) check.invalid("A shard needs a seed, the same for every shard.");
  const given = check.object("shard", options.shard, ["index", "count"]);
  const count = check.integer("The number of shards", given.count, 1, Math.min(replicates, 1e6));
  return { index: check.integer("The shard's index", given.index, 1, count), count, replicates };
}

/** The first replicate of a shard, and the first of the next. */
export function shardRange({ index, count, replicates }: ShardPlace): number[] {
  const boundary = (i: number) => Number((BigInt(replicates) * BigInt(i)) / BigInt(count));
  return [boundary(index - 1), boundary(index)];
}
