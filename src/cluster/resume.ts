// Reads a checkpoint, and refuses one that this run cannot carry on.

import { existsSync } from "node:fs";
import { invalid } from "../base/check.js";
import { LangevinError } from "../base/errors.js";
import { checkModel, type Model } from "../models/model.js";
import { listObservables } from "../models/observables.js";
import type { EstimateOptions } from "../plan/options.js";
import type { Schedule } from "../run/schedule.js";
import { canonical, digest, identify, isCompiledAlike, mayBeRecompiled } from "./identity.js";
import { MAKER, otherMaker } from "./maker.js";
import type { ShardPlace } from "./shard.js";
import { ANY_BITS, difference, readStored, type StoredRun } from "./stored.js";

export interface Checkpoint {
  path: string;
  run: StoredRun;
  /** Whether its model differs from this run's as compiled, though it may be the same program. */
  isRecompiled: boolean;
}

/** What tells runs apart before they have a plan. */
export type Header = Pick<StoredRun, "model" | "data" | "source" | "options" | "shard">;

export function headerOf(model: Model, options: EstimateOptions, shard: ShardPlace | null): Header {
  const { method, settings, marginals, plan } = options;
  const request = [
    listObservables(checkModel(model), options.observable),
    method ?? plan?.method ?? "ubu",
    settings ?? {},
    marginals || false,
    plan,
  ];
  return { ...identify(model), options: digest(canonical(request)), shard };
}

function refuse(path: string, other: string, more = ""): never {
  throw new LangevinError(
    "file",
    `The checkpoint ${path} is from another ${other}. ${more}Repeat the run that wrote it, or name a new file.`,
  );
}

function checkSameRun({ path, run }: Checkpoint, expected: Partial<StoredRun>): void {
  const other = difference(run, expected);
  if (!other) return;
  const makers = otherMaker(run, MAKER);
  refuse(path, other, makers && `It and this run come from ${makers}. `);
}

/** Undefined if there is no such file yet. */
export function readCheckpoint(
  path: string,
  header: Header,
  seed?: number,
): Checkpoint | undefined {
  if (!existsSync(path)) return undefined;
  const run = readStored(path, "checkpoint");
  // A model that was stored without its source is known by its tapes alone.
  const isRecompiled =
    header.source !== undefined && !isCompiledAlike(run, header) && mayBeRecompiled(run, header);
  const checkpoint = { path, run, isRecompiled };
  checkSameRun(checkpoint, { ...header, ...(isRecompiled && ANY_BITS), seed });
  if (canonical(checkpoint.run.shard) !== canonical(header.shard)) refuse(path, "shard");
  return checkpoint;
}

/**
 * Refuses a checkpoint whose replicates have other bits than this run's, unless another release may
 * have compiled or run the same program. True if so: its replicates must then pass a trial.
 */
export function checkBits(
  resumed: Checkpoint,
  model: Model,
  observed: string,
  proof: string,
): boolean {
  const { run, isRecompiled } = resumed;
  if (isRecompiled) return run.source === undefined || run.proof !== proof;
  const mayDiffer = model.program !== undefined && otherMaker(run, MAKER) !== undefined;
  checkSameRun(resumed, { observed, proof: mayDiffer ? undefined : proof });
  return mayDiffer && run.proof !== proof;
}

/** Says that a run resumes, unless it asks for fewer replicates than it already has. */
export function announceResume(
  { path }: Checkpoint,
  { ledger, end }: Schedule,
  notify: (message: string) => void,
): void {
  if (ledger.end > end) {
    invalid(
      `The checkpoint ${path} holds ${ledger.replicates} replicates already, and cannot ` +
        "be cut down. Ask for at least that many.",
    );
  }
  notify(`Resuming from ${path}, which holds ${ledger.replicates} replicates.`);
}
