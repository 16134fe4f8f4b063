// Decides which steps can share a loop, and which must wait for one.

import { WIDTH, type Operand, type Step } from "./steps.js";

export const enum Tie {
  /** Either may run first. */
  none,
  /** The later step can follow the earlier within one loop. */
  aligned,
  /** The earlier step must end first. */
  strict,
}

const sortedLists = new WeakMap<Int32Array, Int32Array>();

function overlaps({ list, first, length }: Operand, out: Operand): boolean {
  const end = out.first + out.length;
  if (!list) return first < end && out.first < first + length;
  let sorted = sortedLists.get(list);
  if (!sorted) sortedLists.set(list, (sorted = list.slice().sort()));
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < out.first) low = middle + 1;
    else high = middle;
  }
  return sorted[low] < end;
}

/**
 * An operand of one value is read before the loop. A sum reads its start and writes its result
 * after the loop, in the order of the steps.
 */
export function tieOf(earlier: Step, later: Step): Tie {
  let tie = Tie.none;
  const note = (operand: Operand | undefined, { out }: Step, isAligned: unknown) => {
    if (operand && overlaps(operand, out))
      tie = Math.max(tie, isAligned ? Tie.aligned : Tie.strict);
  };
  for (const operand of later.operands) {
    const { pitch, first } = operand;
    note(operand, earlier, !earlier.start && pitch === WIDTH && first === earlier.out.first);
  }
  for (const operand of earlier.operands) {
    const { pitch, first } = operand;
    if (pitch) note(operand, later, later.start || (pitch === WIDTH && first >= later.out.first));
  }
  note(later.start, earlier, earlier.start);
  note(earlier.start, later, later.start);
  note(
    earlier.out,
    later,
    !earlier.start === !later.start && earlier.out.first === later.out.first,
  );
  return tie;
}
