// Reads the files that the command is given.

import { createReadStream, statSync } from "node:fs";
import { LangevinError, messageOf } from "../base/errors.js";
import { checkSize, decode } from "../table/decode.js";
import { parseJson } from "../table/json.js";
import type { DecimalMark } from "../table/numbers.js";
import type { TableFlags } from "./flags.js";
import { say } from "./output.js";

/** The path "-" is standard input. */
export async function readBytes(path: string): Promise<Uint8Array> {
  const pieces: Buffer[] = [];
  let size = 0;
  try {
    if (path !== "-") checkSize(statSync(path).size);
    for await (const piece of path === "-" ? process.stdin : createReadStream(path)) {
      checkSize((size += piece.length));
      pieces.push(piece);
    }
  } catch (cause) {
    if (cause instanceof LangevinError) throw cause;
    throw new LangevinError("file", `Cannot read ${path} (${messageOf(cause)}).`, { cause });
  }
  return Buffer.concat(pieces);
}

/** Says what was dropped or decided, even if the file then proves unusable. */
export function withNotes<T>(read: (notes: string[]) => T): T {
  const notes: string[] = [];
  try {
    return read(notes);
  } finally {
    notes.forEach(say);
  }
}

export function decimalMark({ decimal }: TableFlags): DecimalMark | undefined {
  return decimal && ({ point: ".", comma: "," } as const)[decimal];
}

/** Decodes a file, and gives its text to `parse`. The notes of both reach the user. */
export async function readText<T>(
  path: string,
  { encoding }: TableFlags,
  parse: (text: string, notes: string[]) => T,
): Promise<T> {
  const bytes = await readBytes(path);
  return withNotes((notes) => parse(decode(bytes, notes, encoding), notes));
}

export function readJson(path: string, flags: TableFlags = {}): Promise<unknown> {
  return readText(path, flags, (text) => parseJson(text, path));
}
