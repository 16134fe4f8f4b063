// The declared type of a variable once its sizes are known, and the names of its values.

import { withinLimit } from "../../base/check.js";
import { LIMITS } from "../../base/limits.js";
import { known, mismatch, spend, unsupported } from "../effects.js";
import type { Real } from "../graph/real.js";
import type { Expression, SizedType } from "../program.js";
import { dimensions, isReal, Tensor, times, type Value } from "../values.js";
import { COST_OF_CONTAINER } from "./costs.js";

export type Shape =
  | { kind: "int" | "real" }
  | { kind: Tensor["kind"]; rows: number; columns: number }
  | { kind: "array"; element: Shape; size: number }
  | { kind: "tuple"; members: Shape[] };

export type Evaluate = (expression: Expression) => Value;

function resolve(type: SizedType, sizeOf: (size: Expression) => number): Shape {
  if (type.kind === "complex") unsupported("A complex number");
  if (type.kind === "array") {
    return { kind: "array", element: resolve(type.element, sizeOf), size: sizeOf(type.size) };
  }
  if (type.kind === "tuple") {
    return { kind: "tuple", members: type.members.map((member) => resolve(member, sizeOf)) };
  }
  if (!("sizes" in type)) return type;
  const [first, second = 1] = type.sizes.map(sizeOf);
  const [rows, columns] = type.kind === "row_vector" ? [1, first] : [first, second];
  return { kind: type.kind, rows, columns };
}

export function countOf(shape: Shape): number {
  if (shape.kind === "array") return shape.size * countOf(shape.element);
  if (shape.kind === "tuple") return shape.members.reduce((sum, each) => sum + countOf(each), 0);
  return "rows" in shape ? shape.rows * shape.columns : 1;
}

/** In steps: making the variable, and filling it. */
function costOf(shape: Shape): number {
  if (shape.kind === "array") return COST_OF_CONTAINER + shape.size * costOf(shape.element);
  if (shape.kind !== "tuple") return "rows" in shape ? COST_OF_CONTAINER + 2 * countOf(shape) : 2;
  return shape.members.reduce((sum, each) => sum + costOf(each), COST_OF_CONTAINER);
}

export function shapeOf(name: string, type: SizedType, evaluate: Evaluate): Shape {
  const shape = resolve(type, (expression) => {
    const size = known(evaluate(expression) as Real, `the size of ${name}`);
    return size >= 0 ? size : mismatch(`the size of ${name} is ${size}, but must be 0 or more`);
  });
  if (shape.kind === "int" || shape.kind === "real") return shape;
  withinLimit(`The size of ${name}`, countOf(shape), LIMITS.variableSize);
  spend(costOf(shape));
  return shape;
}

export const UNSET_INTEGER = -(2 ** 31);

/** What Stan puts in a variable that has not been set. */
export function unset(shape: Shape): Value {
  if (shape.kind === "array") return times(shape.size, () => unset(shape.element));
  if (shape.kind === "tuple") return shape.members.map(unset);
  if (!("rows" in shape)) return shape.kind === "int" ? UNSET_INTEGER : NaN;
  const entries = times(countOf(shape), (): Real => NaN);
  return new Tensor(shape.kind, shape.rows, shape.columns, entries);
}

export function indexed(name: string, indices: number[]): string {
  return indices.length > 0 ? `${name}[${indices.join()}]` : name;
}

/** A variable's values with their names, in the order of Stan's output: the first index runs fastest. */
export function namedValues(name: string, value: Value, type: SizedType): [string, Real][] {
  let depth = 0;
  for (; type.kind === "array"; depth++) type = type.element;
  const members = type.kind === "tuple" ? type.members : undefined;
  const sizes = dimensions(value).slice(0, members && depth);
  const count = sizes.reduce((product, size) => product * size, 1);
  return times(count, (place): [string, Real][] => {
    const indices = sizes.map((size) => {
      const index = place % size;
      place = (place - index) / size;
      return index;
    });
    const label = indexed(
      name,
      indices.map((index) => index + 1),
    );
    const part = indices.slice(0, depth).reduce((list, i) => (list as Value[])[i], value);
    if (isReal(part)) return [[label, part]];
    if (Array.isArray(part)) {
      return part.flatMap((member, i) => namedValues(`${label}.${i + 1}`, member, members![i]));
    }
    const [row, column = 0] = indices.slice(depth);
    return [[label, part.entries[column * part.rows + row]]];
  }).flat();
}
