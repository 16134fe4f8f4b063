// Lets the processes that a client starts do a piece of work once among them.
//
// A result lies in a private temporary folder, under a digest of all that decides it. It only saves
// time: a process that cannot use the folder does the work itself, and gets the same result.

import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { deserialize, serialize } from "node:v8";
import release from "../generated/release.js";

/** In milliseconds: how long an entry that no one touches is kept, and its maker is waited for. */
const LIFETIME = 3_600_000;
const SILENCE = 120_000;
const HEARTBEAT = 5000;
const POLL = 20;

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

const ageOf = (path: string) => Date.now() - fs.statSync(path).mtimeMs;
const remove = (path: string) => attempt(() => fs.rmSync(path, { recursive: true, force: true }));

/** Undefined unless it is this user's alone. */
function privateFolder(): string | undefined {
  const user = process.getuid!();
  const folder = join(tmpdir(), `unbiased-langevin-cmdstan-${user}`);
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const found = fs.lstatSync(folder);
  if (!found.isDirectory() || found.uid !== user || found.mode & 0o077) return undefined;
  for (const entry of fs.readdirSync(folder).map((name) => join(folder, name)))
    attempt(() => ageOf(entry) > LIFETIME && remove(entry));
  return folder;
}

export class SharedWork<T> {
  private readonly entry?: string;
  private heartbeat?: NodeJS.Timeout;

  constructor(causes: (string | Uint8Array)[]) {
    const hash = createHash("sha256");
    for (const part of [release, process.version, ...causes])
      hash.update(`${part.length} `).update(part);
    const folder = attempt(privateFolder);
    this.entry = folder && join(folder, hash.digest("hex"));
  }

  /** The result, once whoever is at work on it has it. Undefined if this process is to make it. */
  async find(): Promise<T | undefined> {
    if (!this.entry) return undefined;
    for (;;) {
      const isBusy = this.isBusy();
      const result = this.read();
      if (result !== undefined) return result;
      if (!isBusy && (this.claim() || !this.isBusy())) return this.read();
      await sleep(POLL);
    }
  }

  publish(result: T): void {
    const draft = `draft-${process.pid}`;
    attempt(() => {
      fs.writeFileSync(this.path(draft), serialize(result));
      fs.renameSync(this.path(draft), this.path("result"));
    });
    this.release();
  }

  /** Lets the others go on, with or without a result. */
  release(): void {
    if (!this.heartbeat) return;
    clearInterval(this.heartbeat);
    this.heartbeat = undefined;
    for (const name of ["maker", `draft-${process.pid}`]) remove(this.path(name));
    attempt(() => fs.rmdirSync(this.entry!));
  }

  /** Removes the entry once so many different users of it have signed off. */
  signOff(user: number, users: number): void {
    attempt(() => {
      fs.writeFileSync(this.path(`user-${user}`), "");
      const signed = fs.readdirSync(this.entry!).filter((name) => name.startsWith("user-"));
      if (signed.length >= users) remove(this.entry!);
    });
  }

  private path(name: string): string {
    return join(this.entry!, name);
  }

  private read(): T | undefined {
    const result = attempt(() => deserialize(fs.readFileSync(this.path("result"))) as T);
    if (result !== undefined) this.release();
    return result;
  }

  /** The maker is a link to its process id, since a link is made whole or not at all. */
  private claim(): boolean {
    return !!attempt(() => {
      fs.mkdirSync(this.entry!, { recursive: true });
      fs.symlinkSync(String(process.pid), this.path("maker"));
      const touch = () => attempt(() => fs.utimesSync(this.entry!, new Date(), new Date()));
      return (this.heartbeat = setInterval(touch, HEARTBEAT).unref());
    });
  }

  /** Whether another process is at work. The claim of one that has died is removed. */
  private isBusy(): boolean {
    const maker = attempt(() => Number(fs.readlinkSync(this.path("maker"))));
    if (maker === undefined) return false;
    // The signal 0 only asks whether the process exists.
    if (attempt(() => process.kill(maker, 0) && ageOf(this.entry!) < SILENCE)) return true;
    remove(this.path("maker"));
    return false;
  }
}
