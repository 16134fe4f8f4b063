// A tape as text, an instruction a line. assembly/tape says what each one's words are.

import { Op } from "../graph/graph.js";
import { operationName, showNumber } from "../graph/print.js";
import { NEGATIVE_ZERO } from "./code.js";
import { NUMBERED } from "./schedule.js";

/** The words that follow an instruction's number and count. `word(i)` reads them. */
function lengthOf(op: Op, count: number, word: (index: number) => number): number {
  const rows = (head: number, width: number) => {
    let length = 0;
    for (let row = 0; row < count; row++) length += head + width * word(length + head - 1);
    return length;
  };
  if (op in NUMBERED) return 2 + NUMBERED[op]!;
  if (op === Op.sparseDots) return rows(3, 2);
  if (op === Op.sparseSums) return rows(4, 1);
  const lengths: Partial<Record<Op, number>> = {
    [Op.gather]: 1 + count,
    [Op.gatherMultiplyAdd]: 3 + count,
    [Op.gatherAll]: 1 + 3 * count,
    [Op.scalars]: 4 * count,
    [Op.chain]: 1 + 3 * count,
    [Op.runDots]: 2 + 2 * count,
    [Op.panels]: 5,
    [Op.block]: 4,
  };
  // The rest have only addresses, and an instruction's number is never one.
  let length = lengths[op] ?? 0;
  if (!(op in lengths)) while (word(length) < 0) length++;
  return length;
}

/** From the four fields that `writeTape` gives. Working memory is @n, and a constant shows its value. */
export function printTape([sizes, words, values, notFinite]: number[][]): string {
  const [workLength, results, resultCount] = sizes;
  const constants = values.slice();
  for (let i = 0; i < notFinite.length; i += 2) {
    const sign = notFinite[i + 1];
    constants[notFinite[i]] = sign === NEGATIVE_ZERO ? -0 : sign * Infinity;
  }
  const show = (word: number): string => {
    const address = -1 - word;
    if (word >= 0) return String(word);
    return address < workLength
      ? `@${address}`
      : `(${showNumber(constants[address - workLength])})`;
  };
  const lines = [`${workLength} places; inputs at @0; ${resultCount} results at @${results}`];
  for (let at = 0; at < words.length;) {
    const [op, count] = [words[at] as Op, words[at + 1]];
    const start = at + 2;
    at = start + lengthOf(op, count, (index) => words[start + index]);
    const own = words.slice(start, at);
    const name = operationName(op, op in NUMBERED || op === Op.block ? own.pop()! : 0);
    lines.push([`${name} ×${count}`, ...own.map(show)].join(" "));
  }
  return lines.join("\n");
}
