// Sums and dot products, in the orders of assembly/tape/reductions.ts.
//
// The interpreter starts each of its running totals at 0, which does nothing but turn a sum of −0
// into 0. Here one addition of 0 does that, or none where the start hides the sign.

import { Constant } from "../../../assembly/math/constant-names.js";
import { Op } from "../../../assembly/tape/operations.js";
import { add, constant, multiply } from "./kernels.js";
import type { Step } from "./steps.js";
import { split, type Lanes, type Value } from "./values.js";

/** Running totals, each of two lanes. One that has no term yet is absent. */
export type Totals = (Lanes | undefined)[];

/** The operands' entries i and i + 1, or entry i alone. */
type Reader = (i: number, isAlone?: boolean) => Lanes[];

const plus = (a?: Lanes, b?: Lanes): Lanes | undefined => (a && b ? add(a, b) : (a ?? b));
const termOf = ([a, b]: Lanes[]): Lanes => (b ? multiply(a, b) : a);

export function totalCount({ op, isOfFour }: Step): number {
  return op === Op.sparseDots || isOfFour ? 1 : op === Op.sparseSums ? 2 : 4;
}

/** Adds the terms from number `from` to number `to`, which are whole turns of the kernel's loop. */
export function addTerms(step: Step, totals: Totals, read: Reader, from: number, to: number): void {
  for (let i = from; i < to; i += 2) {
    const place = (i / 2) % totalCount(step);
    const terms = termOf(read(i));
    totals[place] = plus(totals[place], step.isOfFour ? add(terms, termOf(read((i += 2)))) : terms);
  }
}

/** The step's result, given the totals of its terms up to number `from`. */
export function finishSum(
  step: Step,
  totals: Totals,
  read: Reader,
  from: number,
  start: Value,
  weight?: Value,
): Lanes {
  const { op, count } = step;
  const isSparse = op === Op.sparseDots || op === Op.sparseSums;
  const end = count & (isSparse ? -2 : step.isOfFour ? -4 : -8);
  const hidesSign = start.known === start.known && !Object.is(start.known, -0);
  const zero = hidesSign ? undefined : constant(Constant.Zero, false);
  const addRest = (sum?: Lanes) => {
    for (let i = end; i < count; i++) sum = plus(sum, termOf(read(i, true)));
    return sum;
  };
  if (op === Op.sparseDots) {
    if (end === 0) return addRest(plus([start], zero))!;
    const [low, high = low] = split(termOf(read(0)));
    totals[0] = [add([start], [low])[0], plus(zero, [high])![0]];
    from = 2;
  }
  addTerms(step, totals, read, from, end);
  const lanes = plus(plus(totals[0], totals[1]), plus(totals[2], totals[3]));
  const [low, high = low] = lanes ? split(lanes) : [];
  let sum = lanes && add([low], [high]);
  if (op === Op.sparseDots) return addRest(sum)!;
  sum = plus(sum, addRest(zero))!;
  return add([start], weight ? multiply([weight], sum) : sum);
}
