// Joins the shards of a run into the result that one process would have given.

import * as check from "../check.js";
import { LangevinError } from "../errors.js";
import { sum } from "../math/vector.js";
import type { Result } from "../result/result.js";
import { summarize } from "../result/summarize.js";
import { Ledger } from "../run/ledger.js";
import { tallyLayout } from "../wasm/tally.js";
import { otherMaker } from "./maker.js";
import { shardRange } from "./shard.js";
import { difference, readStored, restore, type StoredRun } from "./stored.js";

interface ShardFile {
  path: string;
  run: StoredRun;
}

function refuse(message: string): never {
  throw new LangevinError("file", message);
}

function checkPair(file: ShardFile, reference: ShardFile): void {
  const [{ run }, { run: expected }] = [file, reference];
  const isSameSplit =
    run.shard!.count === expected.shard!.count &&
    run.shard!.replicates === expected.shard!.replicates;
  // The plan is what the options led to, however they were put.
  const other = isSameSplit
    ? difference(run, { ...expected, options: undefined })
    : "number of shards or replicates";
  if (!other) return;
  const makers = isSameSplit && run.seed === expected.seed && otherMaker(run, expected);
  const advice = makers ? ` They were made by ${makers}. Run every shard with the same one.` : "";
  refuse(
    `${file.path} and ${reference.path} do not belong together: one is from another ${other}.${advice}`,
  );
}

/** The shards in order, once each is known to belong and none to be missing. */
function arrange(files: ShardFile[]): ShardFile[] {
  // A shard without a proof would agree with two that disagree.
  const reference = files.find(({ run }) => run.proof !== undefined) ?? files[0];
  const { count } = reference.run.shard!;
  const byIndex = new Map<number, ShardFile>();
  for (const file of files) {
    checkPair(file, reference);
    const shard = file.run.shard!;
    const twin = byIndex.get(shard.index);
    if (twin) {
      refuse(
        `Shard ${shard.index}/${count} is repeated, in ${twin.path} and ${file.path}. Give it once.`,
      );
    }
    byIndex.set(shard.index, file);
  }
  const indices = Array.from({ length: count }, (_, i) => i + 1);
  const missing = indices.filter((index) => !byIndex.has(index));
  if (missing.length > 0) {
    const list = missing
      .slice(0, 20)
      .map((index) => `${index}/${count}`)
      .join(", ");
    const more = missing.length > 20 ? ` and ${missing.length - 20} more` : "";
    refuse(
      `Missing shard ${list}${more}. Run what is missing: leaving a shard out could bias the result.`,
    );
  }
  return indices.map((index) => byIndex.get(index)!);
}

/** Takes the files in any order. `cost.seconds` is the sum over the shards. */
export function mergeShards(paths: string[]): Result {
  if (check.strings("paths", paths).length === 0)
    check.invalid("paths must name at least one shard.");
  const files = arrange(paths.map((path) => ({ path, run: readStored(path, "shard") })));
  const { names, plan, seed, cost } = files[0].run;
  const ledger = new Ledger(tallyLayout(plan));
  for (const { path, run } of files) {
    if (run.first !== ledger.end || restore(run, ledger).end !== shardRange(run.shard!)[1]) {
      refuse(`${path} does not hold all of its replicates. Run that shard again.`);
    }
  }
  const seconds = sum(files.map(({ run }) => run.cost.seconds));
  const facts = { names, plan, seed, cost: { ...cost, seconds }, warnings: [] };
  return summarize(ledger.total(), { ...facts, stoppedBy: "replicates" });
}
