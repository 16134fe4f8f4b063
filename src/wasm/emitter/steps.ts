// A tape's instructions as steps of one form, each with the places that it reads and writes.

import { Op } from "../../../assembly/tape/operations.js";

/** A loop takes this many entries at a time, as the interpreter's sums and panels do. */
export const WIDTH = 8;
/** Shorter arrays are unrolled, and stay in registers. */
export const SHORTEST_LOOP = 32;
/** The interpreter is as fast at a recursion or at sparse sums of more words than this. */
const MOST_WORDS = 800;
/** Likewise at a matrix of more columns than this, and of more entries than `MOST_WORDS`. */
const MOST_COLUMNS = 6;
/** The last read of a value that must be kept. */
const ALWAYS = 2 ** 30;

/** Entry i lies at `list[i]`, or else at `first + i % WIDTH + pitch ⌊i / WIDTH⌋`. */
export interface Operand {
  first: number;
  /** 0 for one value that serves every entry. */
  pitch: number;
  length: number;
  list?: Int32Array;
  /** The word at which the list starts. */
  word?: number;
}

/** Entry by entry; or, if it has a start, out = start + weight Σ a, or start + Σ a b. */
export interface Step {
  op: Op;
  index: number;
  count: number;
  out: Operand;
  operands: Operand[];
  start?: Operand;
  weight?: Operand;
  /** Whether the interpreter takes this dot product as one of four. */
  isOfFour?: boolean;
  /** For each entry of `out`, the last step that reads it, or −1. */
  lastReads: Int32Array;
}

export interface Instruction {
  op: Op;
  /** Its words lie from the first of these to the second. */
  from: number;
  to: number;
  steps: Step[];
  isInterpreted: boolean;
}

/** The four fields of a tape's record. */
export type Fields = ArrayLike<number>[];

export function addressOf({ first, pitch, list }: Operand, i: number): number {
  return list ? list[i] : pitch ? first + (i % WIDTH) + pitch * Math.floor(i / WIDTH) : first;
}

const run = (first: number, length: number, pitch = WIDTH): Operand => ({ first, pitch, length });
const single = (first: number): Operand => run(first, 1, 0);

/** A list as an array or as one value, if it is that. */
function regular(operand: Operand): Operand {
  const { first, list, length } = operand;
  if (list!.every((address) => address === first)) return single(first);
  return list!.every((address, i) => address === first + i) ? run(first, length) : operand;
}

/** `isEmitted` says which operations have a kernel in the emitter. */
export function decode(words: ArrayLike<number>, isEmitted: (op: Op) => boolean): Instruction[] {
  const instructions: Instruction[] = [];
  let [at, index] = [0, 0];
  const address = (): number => -1 - words[at++];
  const listed = (word: number, length: number, stride = 1): Operand => {
    const list = new Int32Array(length);
    for (let i = 0; i < length; i++) list[i] = -1 - words[word + stride * i];
    return { first: list[0], pitch: -1, length, list, word };
  };
  while (at < words.length) {
    const [from, op, count] = [at, words[at++] as Op, words[at++]];
    const steps: Step[] = [];
    const add = (op: Op, count: number, out: Operand, operands: Operand[], sum?: Partial<Step>) => {
      const lastReads = new Int32Array(out.length);
      steps.push({ op, index: index++, count, out, operands, lastReads, ...sum });
    };
    const [next, array] = [() => single(address()), () => run(address(), count)];
    const list = () => listed((at += count) - count, count);
    const repeat = (action: () => void) => {
      for (let i = 0; i < count; i++) action();
    };
    let isInterpreted = false;
    if (op >= Op.multiplyAdd && op <= Op.scaleShift) {
      const form = op - Op.multiplyAdd;
      const [out, a, b] = [array(), form & 1 ? next() : array(), array()];
      add(Op.multiplyAdd, count, out, [a, b, form & 2 ? next() : array()]);
    } else if (op === Op.gather) {
      add(op, count, array(), [list()]);
    } else if (op === Op.gatherMultiplyAdd) {
      const [out, a, c] = [array(), array(), array()];
      add(Op.multiplyAdd, count, out, [a, list(), c]);
    } else if (op === Op.gatherAll) {
      add(Op.multiplyAdd, count, array(), [list(), list(), list()].map(regular));
    } else if (op === Op.scalars) {
      repeat(() => add(Op.multiplyAdd, 1, next(), [next(), next(), next()]));
    } else if (op === Op.chain) {
      let x = next();
      const [out, a, c] = [0, 1, 2].map((place) => regular(listed(at + place, count, 3)));
      if (count >= SHORTEST_LOOP && out.pitch === WIDTH && !a.list && !c.list) {
        add(op, count, out, [a, c, x]);
        at += 3 * count;
      } else {
        repeat(() => {
          const before = x;
          add(Op.multiplyAdd, 1, (x = next()), [next(), before, next()]);
        });
        isInterpreted = at - from > MOST_WORDS;
      }
    } else if (op === Op.recurrence) {
      const [x, a] = [next(), next()];
      const [out, c] = [0, 1].map(() => [address(), address()]);
      const nth = ([first, second]: number[]) => single(first + steps.length * (second - first));
      repeat(() => add(op, 1, nth(out), [x, a, nth(c)]));
      isInterpreted = true;
    } else if (op === Op.logSum || op === Op.log1pSum) {
      add(op, count, next(), [next(), array()]);
      isInterpreted = true;
    } else if (op === Op.sparseDots || op === Op.sparseSums) {
      const factors = op === Op.sparseDots ? [0, 1] : [0];
      repeat(() => {
        const [out, start] = [next(), next()];
        const weight = op === Op.sparseSums ? next() : undefined;
        const length = words[at++];
        const operands = factors.map((place) => listed(at + place, length, factors.length));
        at += factors.length * length;
        add(op, length, out, operands, { start, weight });
      });
      isInterpreted = at - from > MOST_WORDS;
    } else if (op === Op.runSum) {
      const [out, weight] = [next(), next()];
      add(op, count, out, [array()], { start: out, weight });
    } else if (op === Op.runDots) {
      const x = run(address(), words[at++]);
      repeat(() => {
        const out = next();
        const isOfFour = steps.length < (count & -4);
        add(op, x.length, out, [run(address(), x.length), x], { start: out, isOfFour });
      });
      isInterpreted = count > MOST_COLUMNS && count * x.length > MOST_WORDS;
    } else if (op === Op.panels) {
      const [out, start, matrix, x] = [array(), array(), address(), run(address(), words[at++])];
      isInterpreted = x.length > MOST_COLUMNS && count * x.length > MOST_WORDS;
      if (isInterpreted) add(op, count, out, [start, x]);
      for (let j = 0; j < x.length && !isInterpreted; j++) {
        const column = run(matrix + WIDTH * j, count, WIDTH * x.length);
        add(Op.multiplyAdd, count, out, [single(x.first + j), column, j ? out : start]);
      }
    } else if (op === Op.block) {
      // Its words say where its arrays start, but not where they end.
      add(op, count, run(address(), 0), [run(address(), 0)]);
      at += 2;
      isInterpreted = true;
    } else if (op !== Op.stop) {
      isInterpreted = !isEmitted(op);
      const [out, operands] = [array(), [] as Operand[]];
      // The interpreter reads whole pairs, and a stray lane could send it down a slow path.
      while (words[at] < 0) operands.push(run(address(), count + (count & +isInterpreted)));
      if (op === Op.special || op === Op.elementary || op === Op.quick) at++;
      add(op, count, out, operands);
    }
    instructions.push({ op, from, to: at, steps, isInterpreted });
  }
  return instructions;
}

export function readsOf({ operands, start }: Step): Operand[] {
  return start ? [...operands, start] : operands;
}

/** Fills the steps' `lastReads`, and cuts off the entries that only pad an array. */
export function findLastReads(instructions: Instruction[], sizes: ArrayLike<number>): void {
  const workLength = sizes[0];
  const last = new Int32Array(workLength).fill(-1).fill(ALWAYS, sizes[1], sizes[1] + sizes[2]);
  for (const { steps, isInterpreted } of [...instructions].reverse()) {
    for (const step of [...steps].reverse()) {
      const { first, length } = step.out;
      step.lastReads.set(last.subarray(first, first + length));
      last.fill(-1, first, first + length);
      if (step.op === Op.block) last.fill(ALWAYS, step.operands[0].first);
      const mayCut = !isInterpreted && !step.start;
      while (mayCut && step.count > 0 && step.lastReads[step.count - 1] < 0) step.count--;
      for (const operand of readsOf(step)) {
        if (!operand.list && operand.first >= workLength) continue;
        for (let i = mayCut ? Math.min(step.count, operand.length) : operand.length; i--;) {
          const address = addressOf(operand, i);
          if (last[address] < 0) last[address] = step.index;
        }
      }
    }
  }
}
