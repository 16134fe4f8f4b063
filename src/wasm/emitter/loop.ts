// Writes steps of one length as one loop, and what is left of them unrolled.

import { Constant } from "../../../assembly/math/constant-names.js";
import { Op } from "../../../assembly/tape/operations.js";
import * as wasm from "./binary.js";
import type { Body } from "./body.js";
import { add, constant, KERNELS, multiply } from "./kernels.js";
import { WIDTH, type Operand, type Step } from "./steps.js";
import { addTerms, finishSum, totalCount, type Totals } from "./sums.js";
import { assignment, join, laneOf, loadLane, loadPair, local, offset, store } from "./values.js";
import { Value, type Lanes } from "./values.js";

/** What lies in memory too stays in registers for so many further steps of a loop. */
const LONGEST_HOLD = 2;

/** A step, with its operands of one value as they were when its turn came. */
export interface Member {
  step: Step;
  singles: (Lanes | null)[];
  /** A sum's running totals, or a recursion's latest value. */
  totals: Totals;
}

/** One or two entries of a step that is no sum. A recursion's last operand is its first value. */
function entriesOf({ step, totals }: Member, operands: Lanes[]): Lanes {
  if (step.op !== Op.chain) return KERNELS[step.op]!(...operands);
  return [0, 1].map((i) => {
    const [a, c, first] = operands.map((lanes) => laneOf(lanes, i));
    totals[0] = add(c, multiply(a, totals[0] ?? first));
    return totals[0][0];
  });
}

export function memberOf(body: Body, step: Step): Member {
  const singles = step.operands.map((each) => (each.pitch ? null : body.read(each, 0, 1)));
  return { step, singles, totals: [] };
}

/** Entries from number `first` on. */
export function writeUnrolled(body: Body, member: Member, first = 0): void {
  const { step, singles, totals } = member;
  const { count, start, weight } = step;
  const read = (i: number, isAlone = false) =>
    step.operands.map((each, k) => singles[k] ?? body.read(each, i, isAlone ? 0 : count));
  body.size += count - first;
  if (start) {
    const scalars = [start, weight].map((each) => each && body.scalarAt(each.first));
    return body.write(step, 0, 1, finishSum(step, totals, read, first, scalars[0]!, scalars[1]));
  }
  for (let i = first; i < count; i += 2) body.write(step, i, count, entriesOf(member, read(i)));
}

export function writeLoop(body: Body, members: Member[]): void {
  const isWide = ({ step }: Member) =>
    step.start ||
    step.op === Op.exp ||
    step.op === Op.sigmoid ||
    step.operands.some(({ pitch }) => pitch > WIDTH);
  // A narrow loop is less code, which counts for more than its turns do once a tape is long.
  const width = members.some(isWide) ? WIDTH : WIDTH / 2;
  const length = Math.min(...members.map(({ step }) => step.count)) & -width;
  const starts = [0, 2, 4, 6].slice(0, width / 2);
  const indices = new Set(members.map(({ step }) => step.index));
  for (const { step } of members) {
    for (const operand of step.operands) if (operand.pitch) body.flush(operand, length, step);
  }
  for (const member of members) {
    for (const single of member.singles) if (single) body.add(join(single));
    if (member.step.op === Op.chain) {
      for (const single of member.singles) if (single) body.add(single[0]);
      member.totals[0] = [body.variable(wasm.F64)];
      body.add(assignment(member.totals[0][0], member.singles[2]![0]));
    }
    for (let i = 0; member.step.start && i < totalCount(member.step); i++) {
      member.totals[i] = [body.variable(wasm.V128)];
      body.add(assignment(member.totals[i]![0], constant(Constant.Zero)[0]));
    }
  }
  for (const { step } of members) if (!step.start) body.overwrite(step.out.first, length);

  // Each is known by the bytes that it moves in a turn. Lists of addresses lie in the code.
  const pointers = new Map<number, Value>();
  const pointer = (bytes: number): Value => {
    if (!pointers.has(bytes)) {
      pointers.set(bytes, body.variable(wasm.I32));
      body.add(
        assignment(pointers.get(bytes)!, bytes < 8 * width ? local(wasm.CODE) : body.values),
      );
    }
    return pointers.get(bytes)!;
  };
  const place = pointer(8 * width);
  /** The arrays in registers, each up to some member: after that it is loaded again. */
  const held = new Map<number, { pairs: Lanes[]; until: number }>();
  const pairsOf = ({ first, pitch, word, list }: Operand, turn: number): Lanes[] => {
    const array = pitch === WIDTH && held.get(first);
    if (array && array.until >= turn) return array.pairs;
    const pairs = starts.map((i) => {
      if (!list) return [loadPair(wasm.LOAD, pointer(pitch * width), 8 * (first + i))];
      const [low, high] = [i, i + 1].map((k) => {
        const code = wasm.access([wasm.LOAD_I32], 4 * (word! + k));
        return new Value(wasm.I32, code, [pointer(4 * width)]);
      });
      return [loadLane(loadPair(wasm.LOAD_LOW, low, 0), high, 0)];
    });
    if (pitch === WIDTH) held.set(first, { pairs, until: turn + LONGEST_HOLD });
    return pairs;
  };
  const statements = members.flatMap(({ step, singles, totals }, turn) => {
    const operands = step.operands.map((each, k) => (singles[k] ? [] : pairsOf(each, turn)));
    const read = (i: number) => operands.map((pairs, k) => pairs[i / 2] ?? [join(singles[k]!)]);
    body.size += width;
    const next = [...totals];
    if (step.start) addTerms(step, next, read, 0, width);
    const pairs = (step.start ? [] : starts).map((i) => [
      join(entriesOf({ step, singles, totals: next }, read(i))),
    ]);
    const isStored = step.lastReads.some((index) => index >= 0 && !indices.has(index));
    const { first } = step.out;
    if (!step.start) held.set(first, { pairs, until: isStored ? turn + LONGEST_HOLD : Infinity });
    // All of a step's loads come before its stores, which lets it overwrite an operand.
    return [
      ...pairs.flat(),
      ...(isStored ? pairs : []).map(([pair], i) => store(place, 8 * (first + starts[i]), pair)),
      ...next.map((lanes, i) => assignment(totals[i]![0], lanes![0])),
    ];
  });

  // With the test at the end, V8 moves a sum's arithmetic behind it, and spills all that was loaded.
  body.run(wasm.LOOP);
  body.run([wasm.DIFFER_I32, ...wasm.IF], place, offset(body.values, 8 * length));
  body.add(...statements);
  for (const [bytes, each] of pointers) body.add(assignment(each, offset(each, bytes)));
  body.run([wasm.BRANCH, 1, wasm.END, wasm.END]);
  for (const member of members) writeUnrolled(body, member, length);
}
