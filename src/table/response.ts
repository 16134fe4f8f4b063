// From a column of two values to 0s and 1s.

import { describe } from "../base/check.js";
import { categories, keysOf, valueKey, type Category } from "./categories.js";
import { refuse } from "./decode.js";
import { place, type Column } from "./table.js";

export interface ResponseOptions {
  positive?: string;
  /** What to try if the response has more than two values. */
  advice(): string;
  notes: string[];
}

const YES = ["1", "yes", "y", "true", "t", "ja", "oui", "sí", "si", "wahr", "vrai"];

function usualPositive(found: Category[]): Category {
  const meansYes = ({ key }: Category) =>
    YES.includes(key) && (key !== "1" || Number(found[0].key) < 1);
  return found.find(meansYes) ?? found[1];
}

/** 1 for the positive value: the one given, or one that means yes, or else the later of the two. */
export function readResponse(
  column: Column,
  { positive, advice, notes }: ResponseOptions,
): number[] {
  const name = describe(column.name);
  const keys = keysOf(column.cells, valueKey);
  const found = categories(column.cells, keys);
  const labels = found
    .slice(0, 6)
    .map(({ label }) => describe(label))
    .join(", ");
  if (found.length === 1 && positive === undefined) {
    refuse(
      `The response ${name} has the one value ${labels}. To run all the same, say with ` +
        "--positive which value counts as 1.",
    );
  }
  if (found.length > 2) {
    const rarest = found.reduce((a, b) => (b.count < a.count ? b : a));
    refuse(
      `${place(column, rarest.firstRow)} is one of ${found.length} values of the response ` +
        `(${labels}${found.length > 6 ? ", …" : ""}), which must have exactly two.${advice()}`,
    );
  }
  const chosen =
    positive === undefined
      ? usualPositive(found)
      : found.find(({ key }) => key === valueKey(positive.trim()));
  if (!chosen && found.length > 1) {
    refuse(`--positive is ${describe(positive)}, but the response ${name} holds ${labels}.`);
  }
  const label = describe(chosen?.label ?? positive);
  notes.push(`The model is for the chance that ${name} is ${label} (see --positive).`);
  if (!chosen) notes.push(`No row has that value: all have ${labels}.`);
  return keys.map((key) => Number(key === chosen?.key));
}
