// The columns of Stan's CSV file. Its readers take no quotes, and find an array's elements by their
// position, so only a whole Stan variable can keep its indices. Any other name is made a plain word.

import { variableOf } from "../diagnostics/names.js";

export interface Column {
  label: string;
  /** Its index in the fit's names. */
  place: number;
  isRenamed: boolean;
}

/** A variable, and then any indices such as `[2,1]` and slots of tuples such as `.2`. */
const STAN_NAME = /^[A-Za-z]\w*(?<!__)(\[[1-9]\d*(,[1-9]\d*)*\]|\.[1-9]\d*)*$/;

/** Letters, digits and single underscores, starting with a letter. */
export function plainWord(name: string): string {
  const word = (name.match(/[\p{L}\p{M}\p{N}]+/gu) ?? []).join("_");
  return /^\p{L}/u.test(word) ? word : `x${word}`;
}

function groupBy<T>(items: Iterable<T>, keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** The numbers in a name, with the one that runs slowest in the file first. */
function rankOf(name: string): number[] {
  const parts = name.match(/\[[^\]]*|\.\d+/g) ?? [];
  return parts.flatMap((part) => part.slice(1).split(",").map(Number).reverse());
}

/** Whether these are all the values of one Stan variable. */
function isWhole(names: string[]): boolean {
  if (!names.every((name) => STAN_NAME.test(name)) || new Set(names).size < names.length) {
    return false;
  }
  const indices = /(?<=[[,])\d+/g;
  const slots = groupBy(names, (name) => name.replace(indices, ""));
  if (slots.length > 1 && !names.every((name) => name.includes("."))) return false;
  return slots.every((slot) => {
    const sizes: number[] = [];
    for (const name of slot) {
      name.match(indices)?.forEach((index, i) => (sizes[i] = Math.max(sizes[i] ?? 0, +index)));
    }
    return sizes.reduce((product, size) => product * size, 1) === slot.length;
  });
}

/** The first index runs fastest, over arrays and matrices alike. */
function stanColumns(names: string[], places: number[]): Column[] {
  const ranked = places.map((place) => ({ place, rank: rankOf(names[place]) }));
  ranked.sort((a, b) => a.rank.reduce((gap, each, i) => gap || each - b.rank[i], 0));
  return ranked.map(({ place }) => {
    const label = names[place].replaceAll(".", ":").replace(/[[,]/g, ".").replaceAll("]", "");
    return { label, place, isRenamed: false };
  });
}

export function columnsOf(names: string[]): Column[] {
  const variables = groupBy(names.keys(), (place) => variableOf(names[place]));
  const whole = new Set(variables.filter((places) => isWhole(places.map((i) => names[i]))));
  const taken = new Set([...whole].map(([first]) => variableOf(names[first])));
  const copies = new Map<string, number>();
  const renamed = (place: number): Column => {
    const word = plainWord(names[place]);
    let label = word;
    while (taken.has(label)) {
      copies.set(word, (copies.get(word) ?? 1) + 1);
      label = `${word}_${copies.get(word)}`;
    }
    taken.add(label);
    return { label, place, isRenamed: label !== names[place] };
  };
  return variables.flatMap((places) =>
    whole.has(places) ? stanColumns(names, places) : places.map(renamed),
  );
}
