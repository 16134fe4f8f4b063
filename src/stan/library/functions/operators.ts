// The operators, under stanc3's names for them and under their names as functions.

import { and, not, or, truthOf } from "../../graph/logic.js";
import type { Real } from "../../graph/real.js";
import * as written from "../../graph/written.js";
import { isAtMost, isEqual, isLess } from "../../graph/written.js";
import { Tensor, type Library, type LibraryFunction, type Value } from "../../values.js";
import { transpose } from "../linear-algebra.js";
import { quotient, remainder } from "./integer.js";
import { matrixProduct } from "./products.js";
import { divideLeft, divideRight } from "./solves.js";
import { binary, unary } from "./vectorise.js";

const multiplyEach = binary(written.times);
const divideEach = binary(written.divide);

function multiply(a: Value, b: Value): Value {
  if (!(a instanceof Tensor && b instanceof Tensor)) return multiplyEach(a, b);
  const result = matrixProduct(a, b);
  return a.kind === "row_vector" && b.kind === "vector" ? result.entries[0] : result;
}

function divide(a: Value, b: Value): Value {
  return a instanceof Tensor && b instanceof Tensor ? divideRight(a, b) : divideEach(a, b);
}

const TWINS: [operator: string, name: string, LibraryFunction][] = [
  ["Plus__", "add", binary(written.plus)],
  ["Minus__", "subtract", binary(written.minus)],
  ["Times__", "multiply", multiply],
  ["Divide__", "divide", divide],
  ["LDivide__", "mdivide_left", divideLeft],
  ["EltTimes__", "elt_multiply", multiplyEach],
  ["EltDivide__", "elt_divide", divideEach],
  ["Pow__", "pow", binary(written.power)],
  ["Modulo__", "modulus", remainder],
  ["PMinus__", "minus", unary(written.negate)],
  ["PPlus__", "plus", (x: Value) => x],
  ["PNot__", "logical_negation", (x: Real) => not(truthOf(x))],
  ["Transpose__", "transpose", transpose],
  ["Equals__", "logical_eq", isEqual],
  ["NEquals__", "logical_neq", (a: Real, b: Real) => not(isEqual(a, b))],
  ["Less__", "logical_lt", isLess],
  ["Leq__", "logical_lte", isAtMost],
  ["Greater__", "logical_gt", (a: Real, b: Real) => isLess(b, a)],
  ["Geq__", "logical_gte", (a: Real, b: Real) => isAtMost(b, a)],
];

export const OPERATORS: Library = {
  ...Object.fromEntries(TWINS.map(([operator, , f]) => [operator, f])),
  ...Object.fromEntries(TWINS.map(([, name, f]) => [name, f])),
  EltPow__: binary(written.power),
  IntDivide__: quotient,
  logical_and: (a: Real, b: Real) => and(truthOf(a), truthOf(b)),
  logical_or: (a: Real, b: Real) => or(truthOf(a), truthOf(b)),
};
