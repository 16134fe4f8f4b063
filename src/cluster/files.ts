// Writes a file so that a crash or a full disk leaves the earlier version whole.

import {
  closeSync,
  fsyncSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { LangevinError, messageOf } from "../errors.js";

function withTemporary(path: string, text: string, finish: (temporary: string) => void): void {
  const temporary = `${path}.${process.pid}.tmp`;
  let descriptor: number | undefined;
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) {
      throw new Error("it is not a regular file");
    }
    descriptor = openSync(temporary, "w");
    try {
      // Unlike one call of write, this reports a disk that fills up halfway.
      writeFileSync(descriptor, text);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    finish(temporary);
  } catch (cause) {
    if (descriptor !== undefined) rmSync(temporary, { force: true });
    throw new LangevinError(
      "file",
      `Cannot write ${path} (${messageOf(cause)}). Check that its folder exists, is writable and ` +
        "has free space. Any earlier version of the file is intact.",
      { cause },
    );
  }
}

export function writeAtomically(path: string, text: string): void {
  withTemporary(path, text, (temporary) => renameSync(temporary, path));
}

/** Fails now, rather than after the work, if the file could not be written. */
export function checkWritable(path: string): void {
  withTemporary(path, "\n", rmSync);
}
