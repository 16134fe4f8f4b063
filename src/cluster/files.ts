// Writes a file so that a crash or a full disk leaves the earlier version whole.
//
// No library fits: write-file-atomic and atomically call write once and ignore its count, so on a
// disk that fills up they put half a file in the whole one's place.

import { randomBytes } from "node:crypto";
import {
  closeSync,
  fchmodSync,
  fchownSync,
  fsyncSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, isAbsolute, join, resolve, sep } from "node:path";
import { invalid } from "../base/check.js";
import { LangevinError, messageOf } from "../base/errors.js";

/** What a system answers when it has no owners, modes or syncing of folders, or none for us. */
const NOT_OFFERED = ["EACCES", "EINVAL", "EISDIR", "ENOSYS", "ENOTSUP", "EPERM"];

function ifOffered(action: () => void): void {
  try {
    action();
  } catch (error) {
    if (!NOT_OFFERED.includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
  }
}

function using(descriptor: number, action: (descriptor: number) => void): void {
  try {
    action(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** The file that a path leads to through any symbolic links, though it may not exist yet. */
function targetOf(path: string): string {
  // This also throws on a loop of links.
  if (statSync(path, { throwIfNoEntry: false })) return realpathSync.native(path);
  if (path.endsWith(sep)) throw new Error("it names a folder");
  const folder = realpathSync.native(dirname(path));
  if (!lstatSync(path, { throwIfNoEntry: false })) return join(folder, basename(path));
  const next = readlinkSync(path);
  return targetOf(isAbsolute(next) ? next : folder + sep + next);
}

function withTemporary(
  path: string,
  text: string,
  finish: (temporary: string, target: string) => void,
): void {
  let made: string | undefined;
  try {
    const earlier = statSync(path, { throwIfNoEntry: false });
    if (earlier?.isFile() === false) throw new Error("it is not a regular file");
    const target = targetOf(path);
    // Containers that share a disk can share a process id too.
    const temporary = `${target}.${randomBytes(4).toString("hex")}.tmp`;
    using(openSync(temporary, "wx", earlier?.mode), (descriptor) => {
      made = temporary;
      if (earlier) {
        // Apart, since a user who may not give a file away may still set its group.
        ifOffered(() => fchownSync(descriptor, -1, earlier.gid));
        ifOffered(() => fchownSync(descriptor, earlier.uid, -1));
        ifOffered(() => fchmodSync(descriptor, earlier.mode));
      }
      // Unlike one call of write, this reports a disk that fills up halfway.
      writeFileSync(descriptor, text);
      fsyncSync(descriptor);
    });
    finish(temporary, target);
  } catch (cause) {
    if (made) rmSync(made, { force: true });
    throw new LangevinError(
      "file",
      `Cannot write ${path} (${messageOf(cause)}). Check that its folder exists, is writable and ` +
        "has free space. No part-written file is left in its place.",
      { cause },
    );
  }
}

export function writeAtomically(path: string, text: string): void {
  withTemporary(path, text, (temporary, target) => {
    renameSync(temporary, target);
    // Until its folder is synced, a loss of power can undo the renaming.
    ifOffered(() => using(openSync(dirname(target), "r"), fsyncSync));
  });
}

/** A path that leads nowhere is left for its reader or its writer to report. */
function placeOf(path: string): string {
  try {
    return targetOf(path);
  } catch {
    return resolve(path);
  }
}

/** Refuses, before the work, an output that cannot be written or would overwrite another file. */
export function checkOutputs(
  inputs: (string | undefined)[],
  outputs: (string | undefined)[],
): void {
  const taken = inputs.flatMap((path) => (path ? placeOf(path) : []));
  for (const path of outputs) {
    if (path === undefined) continue;
    if (taken.includes(placeOf(path))) invalid(`${path} is named twice, and would be overwritten.`);
    taken.push(placeOf(path));
    withTemporary(path, "\n", (temporary) => rmSync(temporary));
  }
}
