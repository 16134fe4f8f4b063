// Sorting, ranks and quantiles.

import { knownReal, mismatch, spend } from "../../effects.js";
import { lookUp, orderOf, suitsTable } from "../../generate/tables.js";
import { equal, max, min, not } from "../../graph/logic.js";
import { isKnown, neg, sum, type Real } from "../../graph/real.js";
import { isLess } from "../../graph/written.js";
import { isReal, type Library, type Value } from "../../values.js";
import { defined, notNaN, probability } from "../checks.js";
import { between } from "../distributions/arguments.js";
import { itemsOf, like, placeOf, type Sequence } from "./containers.js";

/** Batcher's merge exchange: a fixed network of comparisons, in layers that run as arrays. */
function throughNetwork(values: Real[]): Real[] {
  const sorted = values.slice();
  const top = 2 ** Math.ceil(Math.log2(sorted.length) - 1);
  const exchange = (distance: number, bit: number, wanted: number) => {
    spend(sorted.length);
    for (let i = 0; i + distance < sorted.length; i++) {
      if ((i & bit) !== wanted) continue;
      const [a, b] = [sorted[i], sorted[i + distance]];
      // One comparison decides both, so that equal values each keep a place.
      [sorted[i], sorted[i + distance]] = [min(a, b), max(b, a)];
    }
  };
  for (let bit = top; bit >= 1; bit /= 2) {
    exchange(bit, bit, 0);
    for (let span = top; span > bit; span /= 2) exchange(span - bit, bit, bit);
  }
  return sorted;
}

function beforeSorting(values: Real[]): void {
  for (const x of values) notNaN("an element", x);
  spend(values.length * Math.log2(values.length + 1));
}

function ascending(values: Real[]): Real[] {
  beforeSorting(values);
  return values.every(isKnown)
    ? Array.from(Float64Array.from(values).sort())
    : throughNetwork(values);
}

/** Equal values stay in their order. */
function ascendingIndices(values: Real[]): Real[] {
  beforeSorting(values);
  const indices = values.map((_, i) => i + 1);
  if (values.every(isKnown)) return indices.sort((i, j) => values[i - 1] - values[j - 1] || 0);
  if (suitsTable(values)) return orderOf(values).places.slice();
  spend(2 * values.length ** 2);
  for (const x of values) defined("an element", x);
  const places = values.map((x, i) => sum(values.map((y, j) => precedes(y, j, x, i))));
  return values.map((_, place) =>
    sum(
      places.map((own) => equal(own, place)),
      indices,
    ),
  );
}

function precedes(a: Real, placeOfA: number, b: Real, placeOfB: number): Real {
  if (placeOfA === placeOfB) return 0;
  return placeOfA < placeOfB ? not(isLess(b, a)) : isLess(a, b);
}

function rank(x: Sequence, index: Real): Real {
  const values = itemsOf(x);
  if (suitsTable(values) && !isKnown(index)) {
    between(1, values.length)("the index", index);
    return lookUp(orderOf(values).ranks, [index])[0];
  }
  const place = placeOf(index, values.length);
  if (suitsTable(values)) return orderOf(values).ranks[place];
  return sum(values.map((value, i) => (i === place ? 0 : isLess(value, values[place]))));
}

/** Linear between the order statistics, as R's default is. */
function quantile(x: Sequence, shares: Real | Real[]): Value {
  const sorted = ascending(itemsOf(x));
  if (sorted.length === 0 && !isReal(shares)) return [];
  if (sorted.length === 0) mismatch("the size of the argument is 0, but must be 1 or more");
  const at = (share: Real): Real => {
    probability("p", share);
    const place = knownReal(share, "the probability") * (sorted.length - 1);
    const [below, part] = [Math.floor(place), place % 1];
    return part === 0 ? sorted[below] : sum(sorted.slice(below, below + 2), [1 - part, part]);
  };
  return isReal(shares) ? at(shares) : shares.map(at);
}

export const SORTING: Library = {
  sort_asc: (x: Sequence) => like(x, ascending(itemsOf(x))),
  sort_desc: (x: Sequence) => like(x, ascending(itemsOf(x)).reverse()),
  sort_indices_asc: (x: Sequence) => ascendingIndices(itemsOf(x)),
  sort_indices_desc: (x: Sequence) => ascendingIndices(itemsOf(x).map(neg)),
  rank,
  quantile,
};
