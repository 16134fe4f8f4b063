// From a column to its part of the design matrix: its numbers, or dummies.

import { describe, suggest } from "../base/check.js";
import { sum } from "../math/vector.js";
import { categories, keysOf, MOST_CATEGORIES, valueKey, type Category } from "./categories.js";
import { readNumbers, type Marks } from "./columns.js";
import { refuse } from "./decode.js";
import { fold } from "./names.js";
import { place, type Column } from "./table.js";

export interface Context {
  marks: Marks;
  /** The observations in each row, if the table has counts. */
  counts?: number[];
  notes: string[];
}

/** Its values are made on demand, so that a design that is too large is refused before it is built. */
export interface Covariate {
  names: string[];
  appendTo(out: number[], row: number): void;
}

/** An amount with a unit, a date or a time: all numbers in disguise, and no categories. */
const DISGUISED =
  /^([$€£¥]\s?[-+]?[\d.,\s]+|[-+]?[$€£¥]?[\d.,\s]+[%$€£¥]|\d{1,4}([-/.:])\d\d?\2\d{1,4}([T ].*)?)$/;

function findReference(found: Category[], name: string, reference: string): Category {
  const labels = found.map(({ label }) => label);
  return (
    found.find(({ key }) => key === fold(reference)) ??
    found.find(({ key }) => valueKey(key) === valueKey(reference.trim())) ??
    refuse(
      `--reference gives ${describe(reference)} for ${describe(name)}, but no row that is used ` +
        `holds it. ${suggest(reference, labels)}`,
    )
  );
}

/** One dummy for each value but the reference, which by default is the first in order. */
export function readCategories(column: Column, context: Context, reference?: string): Covariate {
  const { name, cells } = column;
  const { counts, notes } = context;
  const keys = keysOf(cells, fold);
  const found = categories(cells, keys, counts);
  const total = counts ? sum(counts) : cells.length;
  if (found.length > MOST_CATEGORIES || (total > 10 && found.length - 1 > total / 2)) {
    refuse(
      `${place(column, 0)} is text, and the column has ${found.length} different values: too ` +
        "many for categories. Write it as plain numbers, or leave it out with --covariates.",
    );
  }
  const baseline = reference === undefined ? found[0] : findReference(found, name, reference);
  notes.push(
    `The effects of ${describe(name)} are relative to ${describe(baseline.label)} (see --reference).`,
  );
  for (const lone of found.filter(({ count }) => count === 1 && total > 10).slice(0, 5)) {
    notes.push(`${place(column, lone.firstRow)} occurs only once. Is it a typo?`);
  }
  const others = found.filter((category) => category !== baseline);
  const places = new Map(others.map(({ key }, j) => [key, j]));
  return {
    names: others.map(({ label }) => `${name}=${label}`),
    appendTo(out, row) {
      const one = places.get(keys[row]);
      for (let j = 0; j < others.length; j++) out.push(j === one ? 1 : 0);
    },
  };
}

/** A column of numbers stays as it is, and one of text becomes dummies. A mixture is refused. */
export function readCovariate(column: Column, context: Context): Covariate {
  const values = readNumbers(column, context.marks);
  const numeric = values.filter(Number.isFinite).length;
  if (numeric === values.length) {
    return { names: [column.name], appendTo: (out, row) => out.push(values[row]) };
  }
  const remedy = `or give --categorical ${describe(column.name)} if the column holds categories.`;
  if (numeric > 0) {
    const isMostlyText = numeric < values.length / 2;
    const row = values.findIndex((value) => Number.isFinite(value) === isMostlyText);
    const problem = isMostlyText ? "is a number among text" : "is not a number, as the rest are";
    refuse(`${place(column, row)} ${problem}. Correct it, ${remedy}`);
  }
  if (column.cells.every((cell) => DISGUISED.test(cell))) {
    refuse(`${place(column, 0)} has a unit or is a date. Write plain numbers, ${remedy}`);
  }
  return readCategories(column, context);
}
