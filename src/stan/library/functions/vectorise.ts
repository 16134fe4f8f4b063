// Stan's vectorisation: a function of scalars applies to each entry of its containers.

import { requireSize } from "../../effects.js";
import { elementary, type ElementaryName } from "../../graph/elementary.js";
import type { Real } from "../../graph/real.js";
import { isReal, mapScalars, Tensor, type Value } from "../../values.js";

export function unary(f: (x: Real) => Real): (x: Value) => Value {
  return (x) => mapScalars(x, f);
}

/** A function of C's library. */
export function unaryNamed(name: ElementaryName): (x: Value) => Value {
  return unary((x) => elementary(name, x));
}

export function requireSameShape(a: Tensor, b: Tensor): void {
  if (a.kind !== "matrix") return requireSameLength(a.entries, b.entries);
  requireSize("the rows on the left", a.rows, "the rows on the right", b.rows);
  requireSize("the columns on the left", a.columns, "the columns on the right", b.columns);
}

export function requireSameLength(a: Value[], b: Value[]): void {
  requireSize("the size on the left", a.length, "the size on the right", b.length);
}

/** An array of integers that stands beside a vector or a matrix, in the shape of that. */
function shapedLike(shape: Tensor, list: Value[]): Tensor {
  if (shape.kind !== "matrix") return new Tensor(shape.kind, list.length, 1, list as Real[]);
  const rows = list as Real[][];
  const entries = (rows[0] ?? []).flatMap((_, j) => rows.map((row) => row[j]));
  return new Tensor("matrix", rows.length, rows[0]?.length ?? shape.columns, entries);
}

/** A scalar goes with every entry of the other argument. Two containers must be of one size. */
export function binary(f: (a: Real, b: Real) => Real): (a: Value, b: Value) => Value {
  return function pair(a: Value, b: Value): Value {
    if (isReal(a)) return isReal(b) ? f(a, b) : mapScalars(b, (y) => f(a, y));
    if (isReal(b)) return mapScalars(a, (x) => f(x, b));
    if (Array.isArray(a) && Array.isArray(b)) {
      requireSameLength(a, b);
      return a.map((x, i) => pair(x, b[i]));
    }
    const shape = a instanceof Tensor ? a : (b as Tensor);
    const [left, right] = [a, b].map((x) => (x instanceof Tensor ? x : shapedLike(shape, x)));
    requireSameShape(left, right);
    return shape.holding(left.entries.map((x, i) => f(x, right.entries[i])));
  };
}
