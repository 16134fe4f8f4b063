// The distinct values of a column.

import { fold } from "./names.js";
import { parseNumber } from "./numbers.js";

export interface Category {
  key: string;
  /** Its commonest spelling. */
  label: string;
  count: number;
  firstRow: number;
}

export const MOST_CATEGORIES = 200;

/** The same for all the ways to write one number or one word. */
export function valueKey(cell: string): string {
  const value = parseNumber(cell, cell.includes(",") ? "," : ".");
  return Number.isNaN(value) ? fold(cell) : String(value);
}

/** Works out the key of each spelling once, since a long column has few. */
export function keysOf(cells: string[], keyOf: (cell: string) => string): string[] {
  const known = new Map<string, string>();
  return cells.map((cell) => known.get(cell) ?? known.set(cell, keyOf(cell)).get(cell)!);
}

/**
 * In an order that does not depend on the locale, the rows' order or the letters' case. `counts`
 * are the observations in each row, if the table has counts.
 */
export function categories(cells: string[], keys: string[], counts?: number[]): Category[] {
  const found = new Map<string, Category>();
  const spellings = new Map<string, number>();
  keys.forEach((key, row) => {
    const count = counts?.[row] ?? 1;
    const category = found.get(key) ?? { key, label: cells[row], count: 0, firstRow: row };
    found.set(key, category);
    category.count += count;
    const uses = (spellings.get(cells[row]) ?? 0) + count;
    spellings.set(cells[row], uses);
    if (uses > spellings.get(category.label)!) category.label = cells[row];
  });
  const order = (a: Category, b: Category) =>
    Number(a.key) - Number(b.key) || (a.key < b.key ? -1 : 1);
  return [...found.values()].sort(order);
}
