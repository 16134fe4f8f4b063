// The sizes of containers, and containers made by repeating, spacing or placing values.

import { requireThat, requireSize, knownReal, mismatch } from "../../effects.js";
import { add, type Real } from "../../graph/real.js";
import { isReal, matrix, rowVector, Tensor, times, vector } from "../../values.js";
import { dimensions, type Library, type Value } from "../../values.js";
import { finite } from "../checks.js";
import { requireSquare } from "../linear-algebra.js";
import { countOf, diagonalOf, identity, placeOf, reserve } from "./containers.js";
import { mirrored, sizeOf, symmetric } from "./containers.js";

function filled(size: Real, entry: (index: number, size: number) => Real): Real[] {
  const count = sizeOf(size);
  reserve(count);
  return times(count, (i) => entry(i, count));
}

function repeatArray(x: Value, ...counts: Real[]): Value {
  const sizes = counts.map((count) => sizeOf(count));
  reserve(...sizes, ...dimensions(x));
  return sizes.reduceRight((inner: Value, size) => times(size, () => inner), x);
}

function repeatMatrix(x: Real | Tensor, first: Real, second: Real): Tensor {
  const count = sizeOf(first);
  if (isReal(x)) {
    const columns = sizeOf(second);
    reserve(count, columns);
    return matrix(count, columns, () => x);
  }
  const { entries } = x;
  reserve(entries.length, count);
  return x.kind === "vector"
    ? matrix(entries.length, count, (i) => entries[i])
    : matrix(count, entries.length, (_, j) => entries[j]);
}

function orderedEnds(lower: Real, upper: Real): [number, number] {
  const [low, high] = [knownReal(lower, "the lower end"), knownReal(upper, "the upper end")];
  finite("the lower end", low);
  finite("the upper end", high);
  requireThat(Number(low <= high), "the upper end", `${low} or more`, high);
  return [low, high];
}

/** A single value is the upper end. */
function spaced(size: Real, lower: Real, upper: Real): Real[] {
  const [low, high] = orderedEnds(lower, upper);
  return filled(size, (i, count) =>
    i === count - 1 ? high : low + i * ((high - low) / (count - 1)),
  );
}

/** Whole steps that stop at or short of the upper end, or else each integer several times. */
function spacedIntegers(size: Real, lower: Real, upper: Real): Real[] {
  const [low, high] = orderedEnds(lower, upper);
  const choices = high - low + 1;
  return filled(size, (i, count) => {
    if (count === 1) return high;
    if (choices < count) return low + Math.floor(i / Math.ceil(count / choices));
    return low + i * Math.floor((high - low) / (count - 1));
  });
}

function oneHot(size: Real, index: Real): Real[] {
  const place = placeOf(index, sizeOf(size));
  return filled(size, (i) => Number(i === place));
}

/** The four functions that give one list as each kind of sequence. */
function family(prefix: string, make: (...operands: Real[]) => Real[], integers = make): Library {
  return {
    [`${prefix}_array`]: make,
    [`${prefix}_int_array`]: integers,
    [`${prefix}_vector`]: (...operands: Real[]) => vector(make(...operands)),
    [`${prefix}_row_vector`]: (...operands: Real[]) => rowVector(make(...operands)),
  };
}

function addDiagonal(a: Tensor, extra: Real | Tensor): Tensor {
  const length = Math.min(a.rows, a.columns);
  if (!isReal(extra)) {
    requireSize("the size of the vector", extra.entries.length, "that of the diagonal", length);
  }
  const entries = a.entries.slice();
  for (let i = 0; i < length; i++) {
    entries[i * a.rows + i] = add(a.at(i, i), isReal(extra) ? extra : extra.entries[i]);
  }
  return a.holding(entries);
}

export const CONSTRUCTION: Library = {
  dims: dimensions,
  num_elements: countOf,
  size: (x: Value) => (Array.isArray(x) ? x.length : countOf(x)),
  rows: (a: Tensor) => a.rows,
  cols: (a: Tensor) => a.columns,

  rep_array: repeatArray,
  rep_vector: (x: Real, size: Real) => vector(filled(size, () => x)),
  rep_row_vector: (x: Real, size: Real) => rowVector(filled(size, () => x)),
  rep_matrix: repeatMatrix,
  ...family("linspaced", spaced, spacedIntegers),
  ...family("one_hot", oneHot),
  ...family("ones", (size) => filled(size, () => 1)),
  ...family("zeros", (size) => filled(size, () => 0)),
  uniform_simplex(size: Real) {
    if (size === 0) mismatch("the size is 0, but must be 1 or more");
    return vector(filled(size, (_, count) => 1 / count));
  },

  identity_matrix: (size: Real) => identity(sizeOf(size)),
  add_diag: addDiagonal,
  diagonal: (a: Tensor) => vector(diagonalOf(a)),
  diag_matrix: ({ entries }: Tensor) =>
    symmetric(entries.length, (i, j) => (i === j ? entries[i] : 0)),
  symmetrize_from_lower_tri(a: Tensor) {
    requireSquare("the matrix", a);
    return mirrored(a);
  },
};
