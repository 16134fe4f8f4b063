// The format of checkpoints and shards, which docs/formats.md describes.

import { readFileSync, statSync } from "node:fs";
import { LangevinError, messageOf, type Warning } from "../base/errors.js";
import type { Plan } from "../plan/plan.js";
import type { Cost } from "../result/result.js";
import { alignedCount, Ledger } from "../run/ledger.js";
import { tallyLayout, type Tally } from "../wasm/tally.js";
import { writeAtomically } from "./files.js";
import { canonical, digest, isCompiledAlike, type Identity } from "./identity.js";
import type { Maker } from "./maker.js";
import type { ShardPlace } from "./shard.js";

const FORMAT = "unbiased-langevin";
const FORMAT_VERSION = 1;
const MOST_BYTES = 500e6;

/** The earliest files have no maker and no proof. */
export interface StoredRun extends Identity, Partial<Maker> {
  kind: "checkpoint" | "shard";
  /** A fingerprint of the options that the plan came from. */
  options: string;
  /** A fingerprint of the custom observables, or "" if there are none. */
  observed: string;
  /** A fingerprint of one short replicate. */
  proof?: string;
  seed: number;
  names: string[];
  plan: Plan;
  shard: ShardPlace | null;
  cost: Omit<Cost, "gradients">;
  /** The first replicate, and the ledger's subtrees from there on. */
  first: number;
  tallies: string[];
  /** What a result of these replicates must say of where they came from. */
  warnings?: Warning[];
}

/** Base64 of little-endian doubles, which keeps every bit. */
export function encodeTally(tally: Tally): string {
  return Buffer.from(tally.buffer, tally.byteOffset, tally.byteLength).toString("base64");
}

export function decodeTally(text: string): Tally {
  return new Float64Array(Uint8Array.from(Buffer.from(text, "base64")).buffer);
}

/** Appends a file's replicates to a ledger that ends where they begin. */
export function restore(
  run: StoredRun,
  ledger = new Ledger(tallyLayout(run.plan), run.first),
): Ledger {
  for (const tally of run.tallies.map(decodeTally)) {
    if (tally.length !== ledger.layout.length || alignedCount(ledger.end, tally[0]) !== tally[0]) {
      throw new Error("a tally does not fit the plan");
    }
    ledger.append(tally);
  }
  return ledger;
}

/** A file keeps its `warnings` among its plan's, where every release finds and repeats them. */
function joinWarnings({ warnings = [], ...run }: StoredRun): StoredRun {
  return { ...run, plan: { ...run.plan, warnings: [...run.plan.warnings, ...warnings] } };
}

function partWarnings(run: StoredRun): StoredRun {
  const [warnings, pilots] = [true, false].map((isOwn) =>
    run.plan.warnings.filter(({ code }) => (code === "recompiled") === isOwn),
  );
  return { ...run, plan: { ...run.plan, warnings: pilots }, warnings };
}

export function writeStored(path: string, stored: StoredRun): void {
  const run = joinWarnings(stored);
  const file = {
    format: FORMAT,
    formatVersion: FORMAT_VERSION,
    checksum: digest(canonical(run)),
    run,
  };
  writeAtomically(path, `${JSON.stringify(file)}\n`);
}

function readText(path: string): string {
  try {
    if (statSync(path).size > MOST_BYTES) throw new Error("it is larger than 500 MB");
    const bytes = readFileSync(path);
    return new TextDecoder({ 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8").decode(
      bytes,
    );
  } catch (cause) {
    throw new LangevinError("file", `Cannot read ${path} (${messageOf(cause)}).`, { cause });
  }
}

export function readStored(path: string, kind: StoredRun["kind"]): StoredRun {
  const text = readText(path);
  try {
    const { format, formatVersion, checksum, run } = JSON.parse(text);
    if (format !== FORMAT) throw new Error("it was not written by unbiased-langevin");
    if (formatVersion > FORMAT_VERSION) {
      throw new LangevinError(
        "unsupported",
        `${path} has format version ${formatVersion}, and this release reads up to ` +
          `${FORMAT_VERSION}. Upgrade unbiased-langevin to read it.`,
      );
    }
    if (formatVersion !== FORMAT_VERSION) throw new Error("it has no valid format version");
    if (checksum !== digest(canonical(run))) throw new Error("its checksum does not match");
    if (run.kind !== kind) throw new Error(`it is a ${run.kind}`);
    restore(run);
    return partWarnings(run);
  } catch (cause) {
    if (cause instanceof LangevinError) throw cause;
    const reason =
      cause instanceof SyntaxError ? "it is cut short, or is not JSON" : messageOf(cause);
    throw new LangevinError(
      "file",
      `${path} is damaged or is not a ${kind}: ${reason}. Restore it, or move it away and run again.`,
      { cause },
    );
  }
}

/** The plan of a shard, a checkpoint or a result, or a plan by itself. Its user checks it. */
export function readPlan(path: string): Plan {
  const text = readText(path);
  try {
    const file = JSON.parse(text);
    const plan =
      file.format === FORMAT ? readStored(path, file.run.kind).plan : (file.plan ?? file);
    if (plan.method === undefined) throw new Error("it has no method");
    return plan;
  } catch (cause) {
    if (cause instanceof LangevinError) throw cause;
    const message = `${path} holds no plan. Give a shard, a checkpoint, or a result or a plan as JSON.`;
    throw new LangevinError("file", message, { cause });
  }
}

/** Laid over what is expected, this leaves out all that depends on how a program was compiled. */
export const ANY_BITS = {
  model: undefined,
  data: undefined,
  observed: undefined,
  proof: undefined,
};

const ASPECTS = {
  model: "model",
  data: "data set or prior",
  seed: "seed",
  options: "set of options",
  plan: "plan",
  names: "observable",
  observed: "observable",
  proof: "version of the model's code or of what it imports, since a replicate has other bits",
};

/** In words, the first thing that sets a stored run apart from what is expected, if anything does. */
export function difference(run: StoredRun, expected: Partial<StoredRun>): string | undefined {
  // Texts that differ, as in a comment, are one model if they compile alike.
  if (run.source && expected.source && !isCompiledAlike(run, expected as Identity)) {
    if (run.source.text !== expected.source.text) return "model: the program's text differs";
    if (run.source.data !== expected.source.data) return "data set";
  }
  const keys = Object.keys(ASPECTS) as (keyof typeof ASPECTS)[];
  const key = keys.find(
    (k) =>
      expected[k] !== undefined &&
      run[k] !== undefined &&
      canonical(expected[k]) !== canonical(run[k]),
  );
  return key && ASPECTS[key];
}
