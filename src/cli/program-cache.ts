// Keeps on the disk what stanc3 made of a program, so that the next run need not load it. Nothing
// depends on the cache: a file that cannot be written, read or trusted is passed over.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import release from "../generated/release.js";
import type { ProgramStore } from "../stan/stanc.js";

/** A program's hash chooses one of so many files, which bounds the folder's size. */
const FILES = 256;
const LONGEST_TEXT = 2 ** 21;

/** FNV-1a. It finds a file that is half written. An entry is known by its whole key. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash >>> 0;
}

/** Undefined if UNBIASED_LANGEVIN_CACHE is "off". Any other value names the folder. */
export function programCache(env = process.env): ProgramStore | undefined {
  if (env.UNBIASED_LANGEVIN_CACHE === "off") return undefined;
  const folder = () =>
    env.UNBIASED_LANGEVIN_CACHE ||
    join(env.XDG_CACHE_HOME || join(homedir(), ".cache"), "unbiased-langevin", "programs");
  const pathOf = (key: string) => join(folder(), `program-${hashOf(key) % FILES}.txt`);
  return {
    get(key) {
      try {
        const [hash, text] = readFileSync(pathOf(key), "utf8").split("\n");
        if (hash !== String(hashOf(text))) return undefined;
        const [maker, heldKey, checked] = JSON.parse(text);
        if (maker !== release || heldKey !== key) return undefined;
        return { ...checked, renamed: new Map(checked.renamed) };
      } catch {
        return undefined;
      }
    },
    set(key, checked) {
      try {
        const text = JSON.stringify([release, key, { ...checked, renamed: [...checked.renamed] }]);
        if (text.length > LONGEST_TEXT) return;
        mkdirSync(folder(), { recursive: true, mode: 0o700 });
        writeFileSync(pathOf(key), `${hashOf(text)}\n${text}\n`);
      } catch {
        // The next run compiles the program again.
      }
    },
  };
}
