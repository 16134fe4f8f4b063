// The folder of a run's CSV files. Each grows under another name, and none takes its own until all
// are whole, so the folder never holds half a chain, or chains of two runs.

import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { CSV_MARK } from "../../csv/stan-csv.js";
import { LangevinError, messageOf } from "../../base/errors.js";
import { say } from "../output.js";

const CHAIN_FILE = /^chain-(\d+)\.csv$/;
/** Lines are gathered up to this many bytes for one write. */
const WRITE_BYTES = 1 << 20;
/** A number and its comma take at least this many. */
const LEAST_BYTES = 2;

function inFolder<T>(folder: string, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    if (cause instanceof LangevinError) throw cause;
    throw new LangevinError(
      "file",
      `Cannot write the chains to ${folder} (${messageOf(cause)}). Check that it is a folder, is ` +
        "writable and has free space. No part-written file is left in it.",
      { cause },
    );
  }
}

function chainPaths(folder: string, chains: number): string[] {
  return Array.from({ length: chains }, (_, i) => join(folder, `chain-${i + 1}.csv`));
}

function presentPaths(folder: string): string[] {
  const names = fs.readdirSync(folder).filter((name) => CHAIN_FILE.test(name));
  return names.map((name) => join(folder, name));
}

function isOurs(path: string): boolean {
  if (!fs.statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  const [start, descriptor] = [Buffer.alloc(CSV_MARK.length), fs.openSync(path, "r")];
  try {
    fs.readSync(descriptor, start);
    return start.toString() === CSV_MARK;
  } finally {
    fs.closeSync(descriptor);
  }
}

/** The chain files that this run would not replace. Only our own may be removed. */
function stalePaths(folder: string, paths: string[]): string[] {
  const stale = presentPaths(folder).filter((path) => !paths.includes(path));
  const foreign = stale.find((path) => !isOurs(path));
  if (foreign === undefined) return stale;
  throw new LangevinError(
    "file",
    `${foreign} would be taken for one of this run's chains, and this command did not write it. ` +
      "Move it, or give --csv another folder.",
  );
}

/** Makes the folder, and returns the files that the run will write or remove. */
export function prepareFolder(folder: string, chains: number): string[] {
  return inFolder(folder, () => {
    fs.mkdirSync(folder, { recursive: true });
    const paths = chainPaths(folder, chains);
    return [...paths, ...stalePaths(folder, paths)];
  });
}

/** Refuses numbers that cannot fit, and warns of those that will not if they need all their digits. */
export function checkSpace(folder: string, numbers: number, digits: number): void {
  let free: number;
  try {
    const { bavail, bfree, bsize, blocks } = fs.statfsSync(folder);
    // Some file systems do not count their blocks.
    if (blocks === 0) return;
    free = (process.geteuid?.() === 0 ? bfree : bavail) * bsize;
  } catch {
    return;
  }
  const usual = numbers * (digits + 3);
  if (usual <= free) return;
  const megabytes = (bytes: number) => `${Number((bytes / 1e6).toPrecision(2))} MB`;
  const message =
    `The chains may take ${megabytes(usual)}, and ${folder} has ${megabytes(free)} free. ` +
    "Make room, or keep fewer variables or draws.";
  if (numbers * LEAST_BYTES > free) throw new LangevinError("file", message);
  say(`Warning: ${message}`);
}

export class ChainFiles {
  private readonly paths: string[];
  private readonly drafts: string[];
  private readonly gathered = Buffer.allocUnsafe(WRITE_BYTES);
  private length = 0;
  private chain = 0;
  private isKept = false;
  private readonly removeDrafts = () => {
    for (const draft of this.drafts) fs.rmSync(draft, { force: true });
  };

  constructor(
    private readonly folder: string,
    chains: number,
  ) {
    const tag = randomBytes(4).toString("hex");
    this.paths = chainPaths(folder, chains);
    this.drafts = this.paths.map((_, i) => join(folder, `.${tag}-${i + 1}.tmp`));
    // A second Ctrl-C ends the process at once.
    process.on("exit", this.removeDrafts);
  }

  /** Adds to a chain's file. Chains are counted from 0. */
  write(chain: number, part: string | Uint8Array): void {
    const bytes = typeof part === "string" ? Buffer.from(part) : part;
    if (chain !== this.chain || this.length + bytes.length > WRITE_BYTES) this.flush();
    this.chain = chain;
    if (bytes.length > WRITE_BYTES) return this.append(bytes);
    this.gathered.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Ends each file with `foot`, and puts them in the place of any earlier run's. */
  keep(foot: string): void {
    this.flush();
    inFolder(this.folder, () => {
      for (const draft of this.drafts) {
        const descriptor = fs.openSync(draft, "a");
        try {
          fs.writeFileSync(descriptor, foot);
          fs.fsyncSync(descriptor);
        } finally {
          fs.closeSync(descriptor);
        }
      }
      const stale = stalePaths(this.folder, this.paths);
      for (const path of [...stale, ...this.paths]) fs.rmSync(path, { force: true });
      this.drafts.forEach((draft, i) => fs.renameSync(draft, this.paths[i]));
      this.isKept = true;
      if (stale.length > 0) say(`Removed an earlier run's ${stale.join(", ")}.`);
    });
    const last = this.paths.length > 1 ? ` to chain-${this.paths.length}.csv` : "";
    say(`Wrote ${this.paths[0]}${last}.`);
  }

  close(): void {
    process.off("exit", this.removeDrafts);
    this.removeDrafts();
    if (!this.isKept && this.paths.some((path) => fs.existsSync(path))) {
      say(`This run wrote no chains. Those in ${this.folder} are an earlier run's.`);
    }
  }

  private flush(): void {
    if (this.length > 0) this.append(this.gathered.subarray(0, this.length));
    this.length = 0;
  }

  private append(bytes: Uint8Array): void {
    inFolder(this.folder, () => fs.appendFileSync(this.drafts[this.chain], bytes));
  }
}
