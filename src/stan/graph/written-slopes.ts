// The adjoints of a program's own arithmetic. Its values may be 0, infinite or NaN over a whole region
// and the density still be finite there, so a factor of 0 absorbs whatever it meets.

import { ELEMENTARY_NAMES, elementary, quick, type ElementaryName } from "./elementary.js";
import { abs, absorbingMultiply, gate, logSlope, sqrt } from "./functions.js";
import { Op } from "./graph.js";
import { and, equal, select } from "./logic.js";
import { add, graph, inv, isKnown, isStepwise, isTame, lowest, mul } from "./real.js";
import { neg, square, sub, Sym, type Real } from "./real.js";
import { divide, minus, plus } from "./written.js";

/** The product of an adjoint and a factor of a slope. */
export type Chain = (amount: Real, factor: Real) => Real;
type Share = (chain: Chain, amount: Real, value: Real, a: Real, b: Real) => Real;

/** For a function whose slope is one expression. */
function by(slope: (value: Real, a: Real, b: Real) => Real): Share {
  return (chain, amount, value, a, b) => chain(amount, slope(value, a, b));
}

/** 1/x, or 0 at 0. As in Stan, a root has no slope there, so that an underflow does no harm. */
export function inverseOrZero(x: Real): Real {
  return isTame(x) && lowest(x) > 0 ? inv(x) : gate(x, inv(x));
}

const overLeg = (x: Real): Real => inv(sqrt(mul(sub(1, x), add(1, x))));

/** b aᵇ/a, which is 0 at a = 0 unless b is 1. */
function powerSlope(value: Real, a: Real, b: Real): Real {
  const slope = absorbingMultiply(gate(a, divide(value, a)), b);
  const mayBeLine = !isKnown(b) && isStepwise(b) && lowest(a) <= 0;
  return mayBeLine ? select(and(equal(a, 0), equal(b, 1)), 1, slope) : slope;
}

const SHARES: Record<ElementaryName, Share[]> = {
  exp: [by((value) => value)],
  log: [by((_, x) => logSlope(x))],
  log1p: [by((_, x) => logSlope(add(x, 1)))],
  log2: [by((_, x) => mul(Math.LOG2E, logSlope(x)))],
  log10: [by((_, x) => mul(Math.LOG10E, logSlope(x)))],
  // A negative base has a power only while the exponent rests at a whole number, so any slope will do.
  pow: [by(powerSlope), by((value, a) => absorbingMultiply(value, quick("log", abs(a))))],
  cbrt: [by((value) => mul(1 / 3, square(inverseOrZero(value))))],
  hypot: [0, 1].map((place) =>
    by((value, ...sides) => absorbingMultiply(sides[place], inverseOrZero(value))),
  ),
  fmod: [by(() => 1), by((value, a, b) => divide(minus(value, a), b))],
  sigmoid: [by((value) => mul(value, sub(1, value)))],
  softplus: [by((_, x) => quick("sigmoid", x))],
  tan: [by((value) => add(1, square(value)))],
  asin: [by((_, x) => overLeg(x))],
  acos: [by((_, x) => neg(overLeg(x)))],
  atan: [by((_, x) => inv(add(1, square(x))))],
  sinh: [by((_, x) => elementary("cosh", x))],
  cosh: [by((_, x) => elementary("sinh", x))],
  // As one node, these are exactly 0 where the function has levelled off, whatever multiplies them.
  tanh: [by((value) => minus(1, square(value)))],
  expm1: [by((value) => plus(value, 1))],
  asinh: [by((_, x) => inv(elementary("hypot", x, 1)))],
  acosh: [by((_, x) => mul(inv(sqrt(sub(x, 1))), inv(sqrt(add(x, 1)))))],
  atanh: [by((_, x) => inv(mul(sub(1, x), add(1, x))))],
};

/** 0 x has the slope 0 where it is 0, and none where it is NaN, which a chain must notice. */
const ofFactor = (other: Real, value: Real): Real => (other === 0 ? value : other);

const ARITHMETIC: Partial<Record<Op, Share[]>> = {
  [Op.plus]: [(_, amount) => amount, (_, amount) => amount],
  [Op.minus]: [(_, amount) => amount, (_, amount) => neg(amount)],
  [Op.times]: [by((value, _, b) => ofFactor(b, value)), by((value, a) => ofFactor(a, value))],
  [Op.divide]: [
    by((_, __, b) => divide(1, b)),
    (chain, amount, value, _, b) => neg(chain(chain(amount, divide(1, b)), value)),
  ],
};

/** What the operand at `place` of a written node gets of the node's adjoint. */
export function shareOf(
  node: number,
  place: number,
  chain: Chain,
  amount: Real,
  [a, b]: Real[],
): Real {
  const op: Op = graph.op[node];
  if (op === Op.total) return amount;
  const shares = ARITHMETIC[op] ?? SHARES[ELEMENTARY_NAMES[graph.value[node]]];
  return shares[place](chain, amount, new Sym(node), a, b);
}
