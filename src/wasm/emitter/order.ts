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
  const free: Record<number, number[]> = { [wasm.I32]: [], [wasm.F64]: [], [wasm.V128]: [] };
  const write = (value: Value): void => {
    const { type, code, operands } = value;
    for (let i = 0; i < operands.length; i++) {
      const operand = operands[i];
      const index = operand.local;
      if (index >= FIRST_CONSTANT && index < FIRST_VARIABLE) constants.add(index);
      bytes.push(wasm.GET);
      wasm.number(index, bytes);
      if (--operand.uses === 0 && operand.depth && !operand.isPinned)
        free[operand.type].push(index);
    }
    for (let i = 0; i < code.length; i++) bytes.push(code[i]);
    if (!type) return;
    value.local = free[type].pop() ?? FIRST_VARIABLE + types.push(type) - 1;
    bytes.push(wasm.SET);
    wasm.number(value.local, bytes);
  };
  const compute = (value: Value): void => {
    if (value.local >= 0) return;
    const { type, operands } = value;
    let waiting = operands[0]?.type !== wasm.I32 ? 1 : type === wasm.I32 ? 0 : LOAD;
    // The deeper operand goes first, so that the other does not hold a register meanwhile.
    if (operands[1]?.depth > operands[0]?.depth) compute(operands[1]);
    for (let i = 0; i < operands.length; i++) {
      compute(operands[i]);
      waiting += operands[i].waiting;
      operands[i].waiting = 0;
    }
    write(value);
    if (waiting < MOST_WAITING || !type || type === wasm.I32) return void (value.waiting = waiting);
    value.uses++;
    write(store(local(wasm.VALUES), spare, value));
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
