// Names as people type them: in any case, and in lists, though a name may hold a comma itself.

import { describe, suggest } from "../base/check.js";
import { refuse } from "./decode.js";

/** One item: a name in quotes, or text up to the next comma that is outside square brackets. */
const ITEM = /\s*"((?:[^"]|"")+)"\s*(?=,|$)|(?:\[[^[\]]*\]|[^,])+/g;

/** What is left of a name or a category when case and spacing are set aside. */
export function fold(text: string): string {
  return text.trim().normalize("NFC").replace(/\s+/g, " ").toLowerCase();
}

export function splitNames(text: string): string[] {
  return [...text.matchAll(ITEM)]
    .map(([whole, quoted]) => (quoted?.replaceAll('""', '"') ?? whole).trim())
    .filter(Boolean);
}

/** Joins again the neighbours in a list that are only known as one name, with commas in it. */
export function rejoinNames(items: string[], known: string[]): string[] {
  const keyOf = (pieces: string[]) => pieces.map(fold).join(",");
  const singles = new Set(known.map(fold));
  const joined = new Map(known.map((name) => [keyOf(splitNames(name)), name]));
  const mostPieces = known.reduce((most, name) => Math.max(most, splitNames(name).length), 1);
  // For each place in the list, the reading from there on that leaves the fewest names unknown.
  const best = [{ name: "", length: 0, unknown: 0 }];
  for (let i = items.length - 1; i >= 0; i--) {
    const unknown = best[0].unknown + Number(!singles.has(fold(items[i])));
    let choice = { name: items[i], length: 1, unknown };
    for (let length = 1; length <= Math.min(mostPieces, items.length - i); length++) {
      const name = joined.get(keyOf(items.slice(i, i + length)));
      const { unknown } = best[length - 1];
      if (name !== undefined && unknown < choice.unknown) choice = { name, length, unknown };
    }
    best.unshift(choice);
  }
  const names: string[] = [];
  for (let i = 0; i < items.length; i += best[i].length) names.push(best[i].name);
  return names;
}

/** The columns with this very name, or else those that have it but for case and spacing. */
export function columnsNamed<T extends { name: string }>(columns: T[], name: string): T[] {
  const exact = columns.filter((column) => column.name === name);
  return exact.length > 0 ? exact : columns.filter((column) => fold(column.name) === fold(name));
}

export function findColumn<T extends { name: string }>(columns: T[], name: string): T {
  const found = columnsNamed(columns, name);
  if (found.length > 1) refuse(`${found.length} columns are named ${describe(name)}. Rename them.`);
  const names = columns.map((column) => column.name);
  return found[0] ?? refuse(`The table has no column ${describe(name)}. ${suggest(name, names)}`);
}
