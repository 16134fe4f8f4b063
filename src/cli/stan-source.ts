// Reads a Stan program, and the files that it includes.

import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { decode } from "../table/decode.js";
import { naming } from "../table/stan-data.js";
import { readBytes } from "./input.js";

export interface StanSource {
  code: string;
  /** The text of each included file, by the name in its `#include`. */
  includes: Record<string, string>;
  /** Every file that was read. */
  paths: string[];
}

export function nameOfInput(path: string): string {
  return path === "-" ? "standard input" : path;
}

/** Only comments and strings can be other than ASCII, so a guess at the encoding needs no note. */
async function readCode(path: string): Promise<string> {
  const bytes = await readBytes(path);
  return naming(nameOfInput(path), [], (notes) => decode(bytes, notes));
}

/** Stan takes even a name that opens with a slash from the program's folder, and old programs rely on it. */
function pathOfInclude(name: string, program: string, folders: string[]): string {
  const listed = folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
  const beside = listed ?? join(dirname(program), name);
  return isAbsolute(name) && (existsSync(name) || !existsSync(beside)) ? name : beside;
}

/** Every name is sought in `folders` and then in the program's, even in a file that is itself included. */
export async function readStanSource(path: string, folders: string[] = []): Promise<StanSource> {
  const code = await readCode(path);
  const { includedNames } = await import("../stan/old-syntax/tokens.js");
  const includes = new Map<string, string>();
  const paths = [path];
  // A set's loop also visits what is added during it.
  const names = new Set(includedNames(code));
  for (const name of names) {
    const included = pathOfInclude(name, path, folders);
    const text = await readCode(included);
    paths.push(included);
    includes.set(name, text);
    for (const inner of includedNames(text)) names.add(inner);
  }
  return { code, includes: Object.fromEntries(includes), paths };
}
