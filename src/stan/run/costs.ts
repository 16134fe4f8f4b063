// What values cost in steps. A step stands for about 8 bytes of anything that may be kept, so that the
// limit on steps bounds the memory too.

import { withinLimit } from "../../base/check.js";
import { LIMITS } from "../../base/limits.js";
import { spend } from "../effects.js";
import { Sym } from "../graph/real.js";
import { isReal, Tensor, type Value } from "../values.js";

export const COST_OF_CONTAINER = 36;
const COST_OF_SYMBOL = 14;

/** An array's elements are taken to be as large as its first. */
export function sizeOf(value: Value): number {
  if (value instanceof Tensor) return value.entries.length;
  return Array.isArray(value) && value.length > 0 ? value.length * sizeOf(value[0]) : 1;
}

function symbolsIn(value: Value): number {
  if (isReal(value)) return Number(value instanceof Sym);
  let count = 0;
  for (const part of value instanceof Tensor ? value.entries : value) count += symbolsIn(part);
  return count;
}

/** Pays for a result whose symbols are new. */
export function spendOnSymbols(result: Value): void {
  spend(COST_OF_SYMBOL * symbolsIn(result));
}

/** Refuses a call that would make too many symbols before it could be stopped. */
export function checkOperands(subject: string, operands: Value[]): void {
  // Data that meet a symbol in an operator give as many symbols. In a density they need not.
  const spreads = subject.startsWith("operator") && operands.some((each) => each instanceof Sym);
  for (const operand of operands) {
    const count = spreads ? sizeOf(operand) : symbolsIn(operand);
    withinLimit(
      `In ${subject}, the number of values that depend on parameters`,
      count,
      LIMITS.symbols,
    );
  }
}

export function clone(value: Value): Value {
  if (isReal(value)) return value;
  const isTensor = value instanceof Tensor;
  spend(COST_OF_CONTAINER + (isTensor ? value.entries : value).length);
  return isTensor ? value.holding(value.entries.slice()) : value.map(clone);
}
