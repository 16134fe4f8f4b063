// From a column's cells to numbers: a numeric covariate, dummy columns, or a response.

import { describe } from "../check.js";
import { refuse } from "./decode.js";
import { evidentMark, parseNumber, type DecimalMark } from "./numbers.js";
import { fold, type Column } from "./table.js";

export interface Context {
  lines: number[];
  /** The decimal mark that the user gave, and the one that the table shows. */
  given?: DecimalMark;
  usual?: DecimalMark;
  notes: string[];
}

export interface Covariate {
  name: string;
  values: number[];
}

interface Category {
  key: string;
  /** Its commonest spelling. */
  label: string;
  count: number;
  firstRow: number;
}

const MOST_CATEGORIES = 200;
const YES = ["1", "yes", "y", "true", "t", "ja", "oui", "sí", "si", "wahr", "vrai"];
/** An amount with a unit, a date or a time: all numbers in disguise, and no categories. */
const DISGUISED =
  /^([$€£¥]\s?[-+]?[\d.,\s]+|[-+]?[$€£¥]?[\d.,\s]+[%$€£¥]|\d{1,4}([-/.:])\d\d?\2\d{1,4}([T ].*)?)$/;

function place({ name, cells }: Column, row: number, { lines }: Context): string {
  return `Line ${lines[row]}, column ${describe(name)}: ${describe(cells[row])}`;
}

/** NaN where a cell is text. */
function readNumbers(column: Column, context: Context): number[] {
  const { cells } = column;
  const mark = context.given ?? evidentMark(cells) ?? context.usual;
  const values = cells.map((cell) => parseNumber(cell, mark ?? "."));
  const row = mark
    ? -1
    : cells.findIndex((cell, i) => !Object.is(parseNumber(cell, ","), values[i]));
  if (row < 0) return values;
  refuse(
    `${place(column, row, context)} could hold a decimal mark or a thousands separator. ` +
      "Say which with --decimal point or --decimal comma.",
  );
}

/** In an order that does not depend on the locale, the rows' order or the letters' case. */
function categories(cells: string[], keys: string[]): Category[] {
  const found = new Map<string, Category>();
  const spellings = new Map<string, number>();
  keys.forEach((key, row) => {
    const category = found.get(key) ?? { key, label: cells[row], count: 0, firstRow: row };
    found.set(key, category).get(key)!.count++;
    spellings.set(cells[row], (spellings.get(cells[row]) ?? 0) + 1);
    if (spellings.get(cells[row])! > spellings.get(category.label)!) category.label = cells[row];
  });
  const order = (a: Category, b: Category) =>
    Number(a.key) - Number(b.key) || (a.key < b.key ? -1 : 1);
  return [...found.values()].sort(order);
}

function dummies(column: Column, context: Context): Covariate[] {
  const { name, cells } = column;
  const keys = cells.map(fold);
  const [baseline, ...others] = categories(cells, keys);
  if (others.length === 0) {
    refuse(`The column ${describe(name)} is constant. Leave it out with --covariates.`);
  }
  if (others.length >= MOST_CATEGORIES || (cells.length > 10 && others.length > cells.length / 2)) {
    refuse(
      `${place(column, 0, context)} is text, and the column has ${others.length + 1} different ` +
        "values: too many for categories. Write it as plain numbers, or leave it out with --covariates.",
    );
  }
  context.notes.push(
    `The effects of ${describe(name)} are relative to ${describe(baseline.label)}.`,
  );
  const rare = [baseline, ...others].filter(({ count }) => count === 1 && cells.length > 10);
  for (const lone of rare.slice(0, 5)) {
    context.notes.push(`${place(column, lone.firstRow, context)} occurs only once. Is it a typo?`);
  }
  return others.map(({ key, label }) => ({
    name: `${name}=${label}`,
    values: keys.map((each) => Number(each === key)),
  }));
}

/** A column of numbers stays as it is, and one of text becomes dummies. A mixture is refused. */
export function readCovariate(
  column: Column,
  isCategorical: boolean,
  context: Context,
): Covariate[] {
  if (isCategorical) return dummies(column, context);
  const values = readNumbers(column, context);
  const numeric = values.filter(Number.isFinite).length;
  if (numeric === values.length) return [{ name: column.name, values }];
  const remedy = `or give --categorical ${describe(column.name)} if the column holds categories.`;
  if (numeric > 0) {
    const isMostlyText = numeric < values.length / 2;
    const row = values.findIndex((value) => Number.isFinite(value) === isMostlyText);
    const problem = isMostlyText ? "is a number among text" : "is not a number, as the rest are";
    refuse(`${place(column, row, context)} ${problem}. Correct it, ${remedy}`);
  }
  if (column.cells.every((cell) => DISGUISED.test(cell))) {
    refuse(`${place(column, 0, context)} has a unit or is a date. Write plain numbers, ${remedy}`);
  }
  return dummies(column, context);
}

/** 1 for the positive value: the one given, or one that means yes, or else the later of the two. */
export function readResponse(
  column: Column,
  positive: string | undefined,
  context: Context,
): number[] {
  const { name, cells } = column;
  const keyOf = (cell: string) => {
    const value = parseNumber(cell, cell.includes(",") ? "," : ".");
    return Number.isNaN(value) ? fold(cell) : String(value);
  };
  const keys = cells.map(keyOf);
  const found = categories(cells, keys);
  const labels = found
    .slice(0, 6)
    .map(({ label }) => describe(label))
    .join(", ");
  if (found.length === 1) {
    refuse(`The response ${describe(name)} has the one value ${labels}, and needs two.`);
  }
  if (found.length > 2) {
    const rarest = found.reduce((a, b) => (b.count < a.count ? b : a));
    refuse(
      `${place(column, rarest.firstRow, context)} is one of ${found.length} values of the response ` +
        `(${labels}${found.length > 6 ? ", …" : ""}), which must have exactly two.`,
    );
  }
  const chosen =
    positive === undefined
      ? (found.find(({ key }) => YES.includes(key) && (key !== "1" || Number(found[0].key) < 1)) ??
        found[1])
      : found.find(({ key }) => key === keyOf(positive.trim()));
  if (!chosen) {
    refuse(
      `--positive is ${describe(positive)}, but the response ${describe(name)} holds ${labels}.`,
    );
  }
  context.notes.push(
    `The model is for the chance that ${describe(name)} is ${describe(chosen.label)} (see --positive).`,
  );
  return keys.map((key) => Number(key === chosen.key));
}
