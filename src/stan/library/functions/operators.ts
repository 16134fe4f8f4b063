// The operators, under stanc3's names for them and under their names as functions.

import { and, atMost, equal, less, not, or, truthOf } from "../../graph/logic.js";
import { add, div, mul, neg, sub, type Real } from "../../graph/real.js";
import { mayBeUndefined } from "../../graph/undefined.js";
import { Tensor, type Library, type LibraryFunction, type Value } from "../../values.js";
import { transpose } from "../linear-algebra.js";
import { quotient, remainder } from "./integer.js";
import { power } from "./powers.js";
import { matrixProduct } from "./products.js";
import { divideLeft, divideRight } from "./solves.js";
import { binary, unary } from "./vectorise.js";

const multiplyEach = binary(mul);
const divideEach = binary(div);

function multiply(a: Value, b: Value): Value {
  if (!(a instanceof Tensor && b instanceof Tensor)) return multiplyEach(a, b);
  const result = matrixProduct(a, b);
  return a.kind === "row_vector" && b.kind === "vector" ? result.entries[0] : result;
}

function divide(a: Value, b: Value): Value {
  return a instanceof Tensor && b instanceof Tensor ? divideRight(a, b) : divideEach(a, b);
}

/** A comparison that the operands' bounds make true is still false where one is NaN. */
function comparing(compare: (a: Real, b: Real) => Real): (a: Real, b: Real) => Real {
  const isNumber = (x: Real) => (mayBeUndefined(x) ? equal(x, x) : 1);
  return (a, b) => {
    const truth = compare(a, b);
    return truth === 1 ? and(isNumber(a), isNumber(b)) : truth;
  };
}

const TWINS: [operator: string, name: string, LibraryFunction][] = [
  ["Plus__", "add", binary(add)],
  ["Minus__", "subtract", binary(sub)],
  ["Times__", "multiply", multiply],
  ["Divide__", "divide", divide],
  ["LDivide__", "mdivide_left", divideLeft],
  ["EltTimes__", "elt_multiply", multiplyEach],
  ["EltDivide__", "elt_divide", divideEach],
  ["Pow__", "pow", binary(power)],
  ["Modulo__", "modulus", remainder],
  ["PMinus__", "minus", unary(neg)],
  ["PPlus__", "plus", (x: Value) => x],
  ["PNot__", "logical_negation", (x: Real) => not(truthOf(x))],
  ["Transpose__", "transpose", transpose],
  ["Equals__", "logical_eq", equal],
  ["NEquals__", "logical_neq", (a: Real, b: Real) => not(equal(a, b))],
  ["Less__", "logical_lt", comparing(less)],
  ["Leq__", "logical_lte", comparing(atMost)],
  ["Greater__", "logical_gt", comparing((a, b) => less(b, a))],
  ["Geq__", "logical_gte", comparing((a, b) => atMost(b, a))],
];

export const OPERATORS: Library = {
  ...Object.fromEntries(TWINS.map(([operator, , f]) => [operator, f])),
  ...Object.fromEntries(TWINS.map(([, name, f]) => [name, f])),
  EltPow__: binary(power),
  IntDivide__: quotient,
  logical_and: (a: Real, b: Real) => and(truthOf(a), truthOf(b)),
  logical_or: (a: Real, b: Real) => or(truthOf(a), truthOf(b)),
};
