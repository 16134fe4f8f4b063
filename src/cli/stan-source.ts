// Reads a Stan program, and the files that it includes.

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

/** Comments and strings are matched too, so that an `#include` inside one is passed over. */
const INCLUDE = /\/\/.*|\/\*[^]*?\*\/|"[^"\n]*"|#include\s+(?:"([^"\n]+)"|<([^>\n]+)>|(\S+))/g;

export function nameOfInput(path: string): string {
  return path === "-" ? "standard input" : path;
}

/** Only comments and strings can be other than ASCII, so a guess at the encoding needs no note. */
async function readCode(path: string): Promise<string> {
  const bytes = await readBytes(path);
  return naming(nameOfInput(path), [], (notes) => decode(bytes, notes));
}

function includedNames(code: string): string[] {
  return [...code.matchAll(INCLUDE)].flatMap((match) => match[1] ?? match[2] ?? match[3] ?? []);
}

/** Every name is taken from the program's folder, even in a file that is itself included. */
export async function readStanSource(path: string): Promise<StanSource> {
  const code = await readCode(path);
  const includes = new Map<string, string>();
  const paths = [path];
  // A set's loop also visits what is added during it.
  const names = new Set(includedNames(code));
  for (const name of names) {
    const included = isAbsolute(name) ? name : join(dirname(path), name);
    const text = await readCode(included);
    paths.push(included);
    includes.set(name, text);
    for (const inner of includedNames(text)) names.add(inner);
  }
  return { code, includes: Object.fromEntries(includes), paths };
}
