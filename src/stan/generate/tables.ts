// Reads, searches and orders a long list that depends on a draw, with no comparison for each entry.

import { spend } from "../effects.js";
import { block } from "../graph/blocks.js";
import { mix } from "../graph/graph.js";
import { atMost } from "../graph/logic.js";
import { assume, highest, isKnown, lowest, same, sum, type Real } from "../graph/real.js";
import { special } from "../graph/special.js";
import { generation, type Table } from "./context.js";

/** Shorter lists are faster as comparisons, which run as arrays. */
const SHORTEST_TABLE = 12;

export function suitsTable(entries: unknown[]): boolean {
  return generation !== undefined && entries.length >= SHORTEST_TABLE;
}

/** Equal lists share a table, which is filled once a draw. */
function tableOf(entries: Real[]): Table {
  const { tables, drawKey, tableLength } = generation!;
  spend(entries.length / 4);
  let hash = 0;
  for (const x of entries) hash = mix(hash + 1, isKnown(x) ? x * 4096 : x.node);
  const alike = tables.get(hash) ?? [];
  const isEqual = (table: Table) =>
    table.entries.length === entries.length && table.entries.every((x, i) => same(x, entries[i]));
  const found = alike.find(isEqual);
  if (found) return found;
  spend(2 * entries.length);
  generation!.tableLength += entries.length;
  const table = {
    entries: entries.slice(),
    // The key keeps a table of data from being folded into a constant.
    address: block("table", 0, entries.length, [tableLength, drawKey, ...entries])[0],
    least: entries.reduce<number>((least, x) => (lowest(x) < least ? lowest(x) : least), Infinity),
    most: entries.reduce<number>((most, x) => (highest(x) > most ? highest(x) : most), -Infinity),
  };
  tables.set(hash, [...alike, table]);
  return table;
}

/** The entries at places counted from 1. The list must suit a table. */
export function lookUp(entries: Real[], places: Real[]): Real[] {
  const { address, least, most } = tableOf(entries);
  return places.map((place) => {
    const entry = special("lookUp", address, entries.length, place);
    return least <= most ? assume(entry, least, most) : entry;
  });
}

/** How many entries of an ascending list are at most x. */
export function countUpTo(entries: Real[], x: Real): Real {
  if (!suitsTable(entries)) return sum(entries.map((entry) => atMost(entry, x)));
  return assume(special("search", tableOf(entries).address, entries.length, x), 0, entries.length);
}

/** The places of a long list's entries in ascending order, and for each entry how many are smaller. */
export function orderOf(entries: Real[]): { places: Real[]; ranks: Real[] } {
  const table = tableOf(entries);
  const count = entries.length;
  if (!table.order) {
    spend(2 * count);
    const results = block("order", 0, count, entries);
    table.order = {
      places: results.slice(0, count).map((place) => assume(place, 1, count)),
      ranks: results.slice(count).map((rank) => assume(rank, 0, count - 1)),
    };
  }
  return table.order;
}
