// Puts a function's values in order, and writes its bytes.
//
// V8 keeps loads and stores in the order given, but puts off arithmetic until just before the store
// that needs it. All the loads of a long expression would then wait in registers, and spill. So
// every few operations, the value in hand is stored to a spare place, which holds its arithmetic there.

import * as wasm from "./binary.js";
import { FIRST_CONSTANT, FIRST_VARIABLE, loadPair, local, store, Value } from "./values.js";

/** The most that may wait: a load counts as four operations. */
const MOST_WAITING = 20;
const LOAD = 4;

/** `types` are those of the variables so far, and `spare` is a place in the tape's memory, in bytes. */
export function writeBody(statements: Value[], types: number[], spare: number): number[] {
  const bytes: number[] = [];
  const constants = new Set<number>();
  const free = new Map([wasm.I32, wasm.F64, wasm.V128].map((type) => [type, [] as number[]]));
  const write = (value: Value): void => {
    for (const operand of value.operands) {
      const index = operand.local;
      if (index >= FIRST_CONSTANT && index < FIRST_VARIABLE) constants.add(index);
      bytes.push(wasm.GET, ...wasm.number(index));
      if (--operand.uses === 0 && operand.code.length && !operand.isPinned) {
        free.get(operand.type)!.push(index);
      }
    }
    bytes.push(...value.code);
    if (!value.type) return;
    value.local = free.get(value.type)!.pop() ?? FIRST_VARIABLE + types.push(value.type) - 1;
    bytes.push(wasm.SET, ...wasm.number(value.local));
  };
  /** Returns how much work waits on the value. */
  const compute = (value: Value): number => {
    if (value.local >= 0) return 0;
    let waiting = value.operands[0]?.type === wasm.I32 ? (value.type === wasm.I32 ? 0 : LOAD) : 1;
    for (const operand of [...value.operands].sort((a, b) => b.depth - a.depth)) {
      waiting += compute(operand);
    }
    write(value);
    if (waiting < MOST_WAITING || !value.type) return waiting;
    value.uses++;
    write(store(local(wasm.VALUES), spare, value));
    return 0;
  };
  statements.forEach(compute);
  const rest = bytes.splice(0);
  for (const index of constants) {
    const { code } = loadPair(wasm.LOAD, local(wasm.TABLE), 16 * (index - FIRST_CONSTANT));
    bytes.push(wasm.GET, wasm.TABLE, ...code, wasm.SET, index);
  }
  const declared = [
    [FIRST_VARIABLE - FIRST_CONSTANT, wasm.V128],
    ...types.map((type) => [1, type]),
  ];
  return wasm.vector(declared).concat(bytes, rest);
}
