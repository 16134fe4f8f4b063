// Reads the files that the command is given.

import { createReadStream, statSync } from "node:fs";
import { LangevinError, messageOf } from "../errors.js";
import type { LogisticOptions } from "../models/logistic.js";
import { checkSize, decode, refuse } from "../table/decode.js";
import { readRegression, type RegressionRequest } from "../table/regression.js";
import { say } from "./output.js";

/** The path "-" is standard input. */
async function readBytes(path: string): Promise<Uint8Array> {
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

/** Says what was dropped or decided, even if the table then proves unusable. */
export async function readData(path: string, request: RegressionRequest): Promise<LogisticOptions> {
  const notes: string[] = [];
  try {
    const { x, y, names } = readRegression(await readBytes(path), request, notes);
    return { x, y, names };
  } finally {
    notes.forEach(say);
  }
}

export async function readJson(path: string): Promise<unknown> {
  const text = decode(await readBytes(path), []);
  try {
    return JSON.parse(text);
  } catch (error) {
    refuse(`${path} is not valid JSON: ${messageOf(error)}`);
  }
}
