// Writes steps of one length as one loop, and what is left of them unrolled.

import { Constant } from "../../../assembly/math/constant-names.js";
import { Op } from "../../../assembly/tape/operations.js";
import * as wasm from "./binary.js";
import type { Body } from "./body.js";
import { add, constant, KERNELS, multiply } from "./kernels.js";
import { WIDTH, type Operand, type Step } from "./steps.js";
import { addTerms, finishSum, totalCount, type Totals } from "./sums.js";
import {
  join,
  loadLane,
  loadPair,
  local,
  offset,
  split,
  store,
  Value,
  type Lanes,
} from "./values.js";

/** The entries at which a turn of the loop has its pairs. */
const PAIRS = [0, 2, 4, 6];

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
  const [a, c, first] = operands.map(split);
  return [0, 1].map((i) => {
    totals[0] = add([c[i] ?? c[0]], multiply([a[i] ?? a[0]], totals[0] ?? [first[0]]));
    return totals[0][0];
  });
}

export function memberOf(body: Body, step: Step): Member {
  const singles = step.operands.map((each) => (each.pitch ? null : body.read(each, 0, 1)));
  return { step, singles, totals: [] };
}

/** Entries from number `first` on, which is a multiple of `WIDTH`. */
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
  const length = members[0].step.count & -WIDTH;
  const indices = new Set(members.map(({ step }) => step.index));
  for (const { step } of members) {
    for (const operand of step.operands) if (operand.pitch) body.flush(operand, length, step);
  }
  for (const member of members) {
    for (const single of member.singles) if (single) body.add(join(single));
    if (member.step.op === Op.chain) {
      for (const single of member.singles) if (single) body.add(single[0]);
      member.totals[0] = [body.variable(wasm.F64)];
      body.assign(member.totals[0][0], member.singles[2]![0]);
    }
    for (let i = 0; member.step.start && i < totalCount(member.step); i++) {
      member.totals[i] = [body.variable(wasm.V128)];
      body.assign(member.totals[i]![0], constant(Constant.Zero)[0]);
    }
  }
  for (const { step } of members) if (!step.start) body.overwrite(step.out.first, length);

  // Each is known by the bytes that it moves in a turn. Lists of addresses lie in the code.
  const pointers = new Map<number, Value>();
  const pointer = (bytes: number): Value => {
    if (!pointers.has(bytes)) {
      pointers.set(bytes, body.variable(wasm.I32));
      body.assign(pointers.get(bytes)!, bytes < 8 * WIDTH ? local(wasm.CODE) : body.values);
    }
    return pointers.get(bytes)!;
  };
  const place = pointer(8 * WIDTH);
  const arrays = new Map<number, Lanes[]>();
  const pairsOf = ({ first, pitch, word, list }: Operand): Lanes[] => {
    if (pitch === WIDTH && arrays.has(first)) return arrays.get(first)!;
    const pairs = PAIRS.map((i) => {
      if (!list) return [loadPair(wasm.LOAD, pointer(8 * pitch), 8 * (first + i))];
      const [low, high] = [i, i + 1].map((k) => {
        const code = wasm.access([wasm.LOAD_I32], 4 * (word! + k));
        return new Value(wasm.I32, code, [pointer(4 * WIDTH)]);
      });
      return [loadLane(loadPair(wasm.LOAD_LOW, low, 0), high, 0)];
    });
    if (pitch === WIDTH) arrays.set(first, pairs);
    return pairs;
  };
  const results: Value[] = [];
  const stores = new Map<number, Value[]>();
  const updates: Value[][] = [];
  for (const { step, singles, totals } of members) {
    const operands = step.operands.map((each, k) => (singles[k] ? [] : pairsOf(each)));
    const read = (i: number) => operands.map((pairs, k) => pairs[i / 2] ?? [join(singles[k]!)]);
    body.size += WIDTH;
    const next = [...totals];
    if (step.start) addTerms(step, next, read, 0, WIDTH);
    const pairs = (step.start ? [] : PAIRS).map((i) => [
      join(entriesOf({ step, singles, totals: next }, read(i))),
    ]);
    next.forEach((lanes, i) => {
      updates.push([totals[i]![0], lanes![0]]);
      results.push(lanes![0]);
    });
    if (step.start) continue;
    arrays.set(step.out.first, pairs);
    if (step.lastReads.every((index) => index < 0 || indices.has(index))) continue;
    stores.set(step.out.first, pairs.flat());
    results.push(...pairs.flat());
  }

  body.run(wasm.LOOP);
  // Every load comes before every store, which lets a step overwrite its operand.
  body.add(...results);
  for (const [first, pairs] of stores) {
    body.add(...pairs.map((pair, i) => store(place, 8 * (first + PAIRS[i]), pair)));
  }
  for (const [variable, value] of updates) body.assign(variable, value);
  for (const [bytes, each] of pointers) body.assign(each, offset(each, bytes));
  const end = offset(body.values, 8 * length);
  body.run([wasm.DIFFER_I32, wasm.BRANCH_IF, 0, wasm.END], place, end);
  for (const member of members) writeUnrolled(body, member, length);
}
