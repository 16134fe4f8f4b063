// What to give up where the whole factor would cost more than it gains: the couplings between parts.

import type { Choice } from "./choose.js";
import { ONE, type Forms } from "./forms.js";

/** The products that a map may take: these, and more for each latent value and for the density's work. */
const ALLOWED = { always: 40_000, perValue: 30, perWork: 0.25, most: 1_500_000 };
/** The whole factor may take this much more where the other choice is to part every variable, or no map. */
const LAST_RESORT = 5;

export interface Attempt {
  /** In words. */
  coupling: string;
  /** Each coordinate's part. */
  parts: number[];
  products: number;
}

/** From the best to the cheapest. `work` is the density's. */
export function attempts(choice: Choice, families: number[], work: number): Attempt[] {
  const { isLatent, groupSizes } = choice;
  const forValues = ALLOWED.perValue * isLatent.reduce((a, b) => a + b);
  const products = Math.min(ALLOWED.always + forValues + ALLOWED.perWork * work, ALLOWED.most);
  const largest = families[groupSizes.indexOf(groupSizes.reduce((a, b) => Math.max(a, b)))];
  const together = { coupling: "together", parts: families.map(() => 0) };
  const grouped = new Set(families.filter((_, i) => groupSizes[i] > 0));
  const apart = [
    { coupling: "the largest group apart", parts: families.map((own) => Number(own === largest)) },
    { coupling: "each variable apart", parts: families },
  ];
  const [whole, largestApart, eachApart] = [together, ...apart].map((each) => ({
    ...each,
    products,
  }));
  const lastResort = { ...together, products: Math.min(LAST_RESORT * products, ALLOWED.most) };
  return grouped.size > 1
    ? [whole, largestApart, lastResort, eachApart]
    : [whole, lastResort, eachApart];
}

/** An atom's part is that of its largest group, or −1 if it holds no latent value. */
export function partsOfAtoms(
  forms: Forms,
  parts: number[],
  { groupSizes }: Choice,
): (atom: number) => number {
  const known = new Map<number, number>();
  return (atom) => {
    if (!known.has(atom)) {
      const keys = [...forms.formOf(atom).keys()].filter((key) => key !== ONE);
      const own = keys.map((key) => forms.coordinateOf(key));
      const chief = own.reduce((a, b) => (groupSizes[b] > groupSizes[a] ? b : a), own[0]);
      known.set(atom, parts[chief] ?? -1);
    }
    return known.get(atom)!;
  };
}
