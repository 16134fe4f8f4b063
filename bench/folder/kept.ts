// Keeps each measurement as a file in the folder BENCH_RESULTS, so that a sweep can be resumed.
// Remove a file to measure it again.

import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../../src/cluster/files.js";
import { givenPath } from "./programs.js";

export const SEED = Number(process.env.BENCH_SEED ?? 1);

/** JSON writes NaN as null, which arithmetic would take for 0. */
const withNaN = (_: string, value: unknown) => value ?? NaN;

export async function kept<T>(name: string, part: string, measure: () => Promise<T>): Promise<T> {
  if (!process.env.BENCH_RESULTS) return measure();
  const folder = givenPath(process.env.BENCH_RESULTS);
  const path = join(folder, `${name}.${SEED}.${part}.json`);
  mkdirSync(folder, { recursive: true });
  if (!existsSync(path)) writeAtomically(path, JSON.stringify(await measure()));
  return JSON.parse(readFileSync(path, "utf8"), withNaN);
}

/** Those of `all` that BENCH_PARTS lists, with commas between. */
export function chosenParts<T extends string>(all: readonly T[]): T[] {
  const chosen = (process.env.BENCH_PARTS?.split(",") ?? all) as T[];
  const unknown = chosen.find((part) => !all.includes(part));
  if (unknown !== undefined)
    throw new Error(`BENCH_PARTS names "${unknown}". Choose from: ${all.join(", ")}.`);
  return chosen;
}
