// Joins the shards of a run into the result that one process would have given.

import * as check from "../base/check.js";
import { LangevinError, type Warning } from "../base/errors.js";
import { sum } from "../math/vector.js";
import type { Result } from "../result/result.js";
import { summarize } from "../result/summarize.js";
import { Ledger } from "../run/ledger.js";
import { mergeInto, tallyLayout, type Tally } from "../wasm/tally.js";
import { compare } from "./agreement.js";
import { canonical, isCompiledAlike, mayBeRecompiled } from "./identity.js";
import { otherMaker } from "./maker.js";
import { causes, recompiledWarning } from "./recompiled.js";
import { shardRange } from "./shard.js";
import { ANY_BITS, difference, readStored, restore, type StoredRun } from "./stored.js";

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
  const mayDiffer =
    mayBeRecompiled(run, expected) &&
    (!isCompiledAlike(run, expected) || otherMaker(run, expected));
  // The plan is what the options led to, however they were put.
  const other = isSameSplit
    ? difference(run, { ...expected, ...(mayDiffer && ANY_BITS), options: undefined })
    : "number of shards or replicates";
  if (!other) return;
  const makers = isSameSplit && run.seed === expected.seed && otherMaker(run, expected);
  const remedy = other === "plan" ? ", or give one shard's plan to the rest with --plan" : "";
  const advice = makers
    ? ` They were made by ${makers}. Run every shard with the same one${remedy}.`
    : "";
  refuse(
    `${file.path} and ${reference.path} do not belong together: one is from another ${other}.${advice}`,
  );
}

/** The shards in order, once each is known to belong and none to be missing. */
function arrange(files: ShardFile[]): ShardFile[] {
  // A shard without a proof would agree with two that disagree.
  const reference = files.find(({ run }) => run.proof !== undefined) ?? files[0];
  // Likewise a shard without a source, or one with a source beside two without.
  const leaders = [true, false].flatMap(
    (has) => [reference, ...files].find(({ run }) => (run.source !== undefined) === has) ?? [],
  );
  const { count } = reference.run.shard!;
  const byIndex = new Map<number, ShardFile>();
  for (const file of files) {
    for (const leader of leaders) checkPair(file, leader);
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

function totalOf(files: ShardFile[]): Tally {
  const layout = tallyLayout(files[0].run.plan);
  return files.map(({ run }) => restore(run).total()).reduce((a, b) => mergeInto(a, b, layout));
}

/** Shards of a program whose bits differ: each kind is the fresh replicates that the rest are held to. */
function compareBuilds(files: ShardFile[]): Warning[] {
  if (files.every(({ run }) => !run.source)) return [];
  const { plan, names } = files[0].run;
  const isSameSource = files.every(({ run }) => run.source);
  const buildOf = ({ run }: ShardFile) => canonical([run.proof, isSameSource || run.data]);
  const builds = [...new Set(files.map(buildOf))];
  // Of two builds, the second against the first is the same test.
  return builds.slice(builds.length > 2 ? 0 : 1).map((build) => {
    const own = files.filter((file) => buildOf(file) === build);
    const rest = files.filter((file) => buildOf(file) !== build);
    const [one, other] = [own, rest].map(totalOf);
    const agreement = compare(one, other, plan, names);
    if (agreement.conflict) {
      refuse(
        `${own[0].path} does not belong with ${rest[0].path}: ${agreement.conflict}. ` +
          `${causes(isSameSource)} Run every shard with one release, program and data set.`,
      );
    }
    const finding =
      `The shards' model was compiled in more than one way. The ${one[0]} replicates of one ` +
      `agree with the other ${other[0]}.`;
    return recompiledWarning(finding, agreement, isSameSource);
  });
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
  const warnings = [...files.flatMap(({ run }) => run.warnings ?? []), ...compareBuilds(files)];
  const distinct = [...new Map(warnings.map((each) => [each.message, each])).values()];
  const facts = { names, plan, seed, cost: { ...cost, seconds }, warnings: distinct };
  return summarize(ledger.total(), { ...facts, stoppedBy: "replicates" });
}
