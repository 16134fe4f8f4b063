// The functions of C's library, as a program wrote them. Data and parameters get the same bits.

import { Elementary } from "../../../assembly/tape/operations.js";
import { kernels } from "../../wasm/kernels.js";
import { Op } from "./graph.js";
import {
  apply,
  atLowerBound,
  atUpperBound,
  highest,
  isKnown,
  isStepwise,
  lowest,
  type Real,
} from "./real.js";

export type ElementaryName = keyof typeof Elementary;
type Range = [least: number, most: number];
type Ranging = (at: (x: number) => number, a: Real, b: Real) => Range;

/** By number. */
export const ELEMENTARY_NAMES = Elementary as Record<number, string> as Record<
  number,
  ElementaryName
>;

/** Whether x is −∞ only by an overflow, or at points that have no probability. */
export function isAboveAll(x: Real): boolean {
  return lowest(x) > -Infinity || (highest(x) > -Infinity && !isStepwise(x));
}

/** For a function that rises over its domain, which is from `start` to `end`. */
function rising(start = -Infinity, end = Infinity): Ranging {
  return (at, x) => [
    atLowerBound(at, Math.max(start, lowest(x))),
    atUpperBound(at, Math.min(end, highest(x))),
  ];
}

/** Likewise, for one that is 0 only at −∞, or by underflow. */
const positive: Ranging = (at, x) => [
  Math.max(at(lowest(x)), isAboveAll(x) ? Number.MIN_VALUE : 0),
  at(highest(x)),
];

const unbounded: Ranging = () => [-Infinity, Infinity];

const ofPower: Ranging = (_, base, exponent) => {
  const isEven = isKnown(exponent) && exponent % 2 === 0;
  const isFraction = isKnown(exponent) && !Number.isInteger(exponent);
  if (!(isEven || isFraction || lowest(base) >= 0)) return [-Infinity, Infinity];
  const isAbove = lowest(base) > 0 && (isKnown(exponent) || !isStepwise(exponent));
  const isAtMostOne = lowest(base) >= 0 && highest(base) <= 1 && lowest(exponent) >= 0;
  // −0 has an odd negative power of −∞.
  const mayBeNegative =
    !(isEven || isFraction) && lowest(base) === 0 && (isStepwise(base) || highest(base) === 0);
  if (mayBeNegative && lowest(exponent) < 0) return [-Infinity, Infinity];
  return [isAbove ? Number.MIN_VALUE : 0, isAtMostOne ? 1 : Infinity];
};

const RANGES: Record<ElementaryName, Ranging> = {
  exp: positive,
  expm1: rising(),
  log: rising(0),
  log1p: rising(-1),
  log2: rising(0),
  log10: rising(0),
  pow: ofPower,
  cbrt: rising(),
  hypot: (_, a, b) => [Math.max(0, lowest(a), lowest(b)), Infinity],
  fmod: unbounded,
  sigmoid: positive,
  softplus: positive,
  tan: unbounded,
  asin: rising(-1, 1),
  acos: () => [0, Math.PI],
  atan: rising(),
  sinh: rising(),
  cosh: () => [1, Infinity],
  tanh: rising(),
  asinh: rising(),
  acosh: rising(1),
  atanh: rising(-1, 1),
};

function make(op: Op, name: ElementaryName, a: Real, b?: Real): Real {
  const index = Elementary[name];
  const at = (x: number, y = 0) => kernels().elementary(index, x, y);
  if (isKnown(a) && (b === undefined || isKnown(b))) return at(a, b);
  return apply(op, b === undefined ? [a] : [a, b], ...RANGES[name](at, a, b ?? 0), index);
}

export function elementary(name: ElementaryName, a: Real, b?: Real): Real {
  return make(Op.elementary, name, a, b);
}

/** The same over the whole range, but to a few units in the last place, and sooner. */
export function quick(name: ElementaryName, a: Real, b?: Real): Real {
  return make(Op.quick, name, a, b);
}
