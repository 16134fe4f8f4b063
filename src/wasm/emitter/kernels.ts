// The operations that emitted code does itself. Each rounds exactly as its twin in assembly/tape or
// assembly/math does.

import { Constant } from "../../../assembly/math/constant-names.js";
import { Op } from "../../../assembly/tape/operations.js";
import * as wasm from "./binary.js";
import { arithmetic, FIRST_CONSTANT, isAll, laneOf, local, onPairs, Value } from "./values.js";
import type { Lanes } from "./values.js";

export const add = (a: Lanes, b: Lanes): Lanes => arithmetic(wasm.ADD, a, b);
export const multiply = (a: Lanes, b: Lanes): Lanes => arithmetic(wasm.MULTIPLY, a, b);
export const subtract = (a: Lanes, b: Lanes): Lanes => arithmetic(wasm.SUBTRACT, a, b);
export const divide = (a: Lanes, b: Lanes): Lanes => arithmetic(wasm.DIVIDE, a, b);
const and = (a: Lanes, b: Lanes): Lanes => onPairs(wasm.AND, a, b);
const addProduct = (a: Lanes, b: Lanes, c: Lanes): Lanes => add(a, multiply(b, c));

export function constant(name: Constant, isPair = true): Lanes {
  const pair = [local(FIRST_CONSTANT + name, wasm.V128)];
  return isPair ? pair : laneOf(pair, 0);
}

const one = ([a]: Lanes): Lanes => constant(Constant.One, a.type === wasm.V128);
const isSet = (a: Lanes): Lanes => onPairs(wasm.DIFFER, a, constant(Constant.Zero));
const truth = (test: number) => (a: Lanes, b: Lanes) =>
  and(onPairs(test, a, b), constant(Constant.One));

export function multiplyAdd(a: Lanes, b: Lanes, c: Lanes): Lanes {
  return isAll(a, -1) ? subtract(c, b) : addProduct(c, a, b);
}

/** For t = k ln 2 + r: the bits of a power of two, and the even and odd parts of e^r's numerator. */
function reduce(t: Lanes, least: Constant, most: Constant, rounder: Constant): Lanes[] {
  t = onPairs(wasm.SMALLER, onPairs(wasm.LARGER, t, constant(least)), constant(most));
  const rounded = addProduct(constant(rounder), t, constant(Constant.Log2E));
  const k = subtract(rounded, constant(rounder));
  const coarse = addProduct(t, k, constant(Constant.MinusLn2High));
  const r = addProduct(coarse, k, constant(Constant.MinusLn2Low));
  const r2 = multiply(r, r);
  const even = addProduct(constant(Constant.Even2), r2, add(r2, constant(Constant.Even4)));
  const odd = addProduct(constant(Constant.Odd3), r2, constant(Constant.Odd5));
  return [
    [new Value(wasm.V128, [...wasm.integer(52), ...wasm.onLanes(wasm.SHIFT_LEFT)], rounded)],
    addProduct(constant(Constant.Even0), r2, even),
    multiply(r, addProduct(constant(Constant.Odd1), r2, odd)),
  ];
}

function exp(t: Lanes): Lanes {
  const [least, most] = [Constant.LeastExponent, Constant.MostExponent];
  const [halfPower, even, odd] = reduce(t, least, most, Constant.HalfRounder);
  const half = add(constant(Constant.Half), divide(odd, subtract(even, odd)));
  const whole = add(half, half);
  return multiply(halfPower, add(whole, whole));
}

function sigmoid(t: Lanes): Lanes {
  const [power, even, odd] = reduce(t, Constant.LeastLogit, Constant.MostLogit, Constant.Rounder);
  const numerator = multiply(power, add(even, odd));
  return divide(numerator, add(numerator, subtract(even, odd)));
}

export const KERNELS: Partial<Record<Op, (...operands: Lanes[]) => Lanes>> = {
  [Op.gather]: (a) => a,
  [Op.multiplyAdd]: multiplyAdd,
  [Op.divide]: divide,
  [Op.inverse]: (a) => divide(one(a), a),
  [Op.logSlope]: (a) =>
    onPairs(wasm.OR, divide(one(a), a), onPairs(wasm.LESS, a, constant(Constant.Zero))),
  [Op.sqrt]: (a) => arithmetic(wasm.SQRT, a),
  [Op.abs]: (a) => onPairs(wasm.ABS, a),
  [Op.floor]: (a) => onPairs(wasm.FLOOR, a),
  [Op.exp]: exp,
  [Op.sigmoid]: sigmoid,
  [Op.maskedMultiply]: (a, b) => and(multiply(a, b), isSet(a)),
  [Op.absorbingMultiply]: (a, b) => and(multiply(a, b), and(isSet(a), isSet(b))),
  [Op.less]: truth(wasm.LESS),
  [Op.atMost]: truth(wasm.AT_MOST),
  [Op.equal]: truth(wasm.EQUAL),
  [Op.shift]: (a, b) => onPairs(wasm.LARGER, a, b),
  [Op.select]: (a, b, c) => onPairs(wasm.SELECT, b, c, isSet(a)),
};
