// Functions that the tape computes one value at a time, each with its partial derivatives.

import { Op } from "./graph.js";
import { kernels } from "./kernels.js";
import { add, apply, div, isKnown, neg, square, type Real } from "./real.js";

interface Special {
  /** One for each argument. Null where there is none, so that the argument must be data. */
  partials: (((value: Real, a: Real, b: Real, c: Real) => Real) | null)[];
  /** Bounds on the value. Number.MIN_VALUE stands for "above 0". */
  range?: [number, number];
}

/** In the order of their numbers in assembly/math/special.ts. Stored models hold those numbers. */
const TABLE = {
  trigamma: { partials: [null] },
  sin: { partials: [(_, x): Real => special("cos", x)], range: [-1, 1] },
  cos: { partials: [(_, x): Real => neg(special("sin", x))], range: [-1, 1] },
  atan2: {
    partials: [
      (_, y, x): Real => div(x, add(square(x), square(y))),
      (_, y, x): Real => neg(div(y, add(square(x), square(y)))),
    ],
    range: [-Math.PI, Math.PI],
  },
} satisfies Record<string, Special>;

export type SpecialName = keyof typeof TABLE;
export const SPECIAL_NAMES = Object.keys(TABLE) as SpecialName[];
export const SPECIALS: Record<SpecialName, Special> = TABLE;

/** A special function of up to three arguments. */
export function special(name: SpecialName, ...operands: Real[]): Real {
  const index = SPECIAL_NAMES.indexOf(name);
  if (operands.every(isKnown))
    return kernels().special(index, operands[0], operands[1], operands[2]);
  const [least, most] = SPECIALS[name].range ?? [-Infinity, Infinity];
  return apply(Op.special, operands, least, most, index);
}
