// Values as expressions, which a function's body writes out only if something needs them.

import { Constant } from "../../../assembly/math/constant-names.js";
import * as wasm from "./binary.js";
import { F64, I32, V128 } from "./binary.js";

/** After its parameters, a function has a local for each two-lane constant. */
export const FIRST_CONSTANT = wasm.PARAMETERS.length;
export const FIRST_VARIABLE = FIRST_CONSTANT + Constant.Zero + 1;

export class Value {
  /** The longest path to a local. A load has 1. */
  readonly depth: number = 0;
  uses = 0;
  /** The work that waits on it, until something takes it. */
  waiting = 0;
  /** The local that holds it, once it is computed. */
  local = -1;
  /** NaN unless it is a constant, the same in each lane. */
  known = NaN;
  /** A pair's two scalars, once they are asked for. */
  parts: Value[] | null = null;
  /** The pair that a scalar is a lane of, and the pair that holds it twice. */
  whole: Value | null = null;
  twice: Value | null = null;
  /** For a load from the tape's memory, its address; else −1. */
  address = -1;
  /** For a scalar's load, all the loads that read its place. */
  readers: Value[] | null = null;
  /** For a load whose place is overwritten, the values that are computed just before that. */
  expiry: Value[] | null = null;
  isPinned = false;

  /** `code` takes the operands from the stack. A statement has the type 0. */
  constructor(
    readonly type: number,
    readonly code: number[],
    readonly operands: Value[] = [],
  ) {
    for (let i = operands.length; i--;) this.depth = Math.max(this.depth, operands[i].depth + 1);
  }
}

/** One scalar, one pair, or two scalars that it would take an instruction to join. */
export type Lanes = Value[];

export function local(index: number, type = I32): Value {
  const value = new Value(type, []);
  value.local = index;
  return value;
}

export function integer(value: number): Value {
  return new Value(I32, wasm.integer(value));
}

export function literal(value: number): Lanes {
  const bytes = new DataView(new ArrayBuffer(8));
  bytes.setFloat64(0, value, true);
  const scalar = new Value(F64, [wasm.CONSTANT_F64, ...new Uint8Array(bytes.buffer)]);
  scalar.known = value;
  return [scalar];
}

export function assignment(variable: Value, value: Value): Value {
  return new Value(0, [wasm.SET, ...wasm.number(variable.local)], [value]);
}

export function offset(pointer: Value, bytes: number): Value {
  return new Value(I32, [...wasm.integer(bytes), wasm.ADD_I32], [pointer]);
}

export function loadPair(instruction: number, pointer: Value, bytes: number): Value {
  return new Value(V128, wasm.access(wasm.onLanes(instruction), bytes), [pointer]);
}

export function store(pointer: Value, bytes: number, value: Value): Value {
  const instruction = value.type === F64 ? [wasm.STORE_F64] : wasm.onLanes(wasm.STORE);
  return new Value(0, wasm.access(instruction, bytes), [pointer, value]);
}

export function loadLane(pair: Value, pointer: Value, bytes: number): Value {
  return new Value(V128, wasm.access(wasm.onLanes(wasm.LOAD_LANE), bytes).concat(1), [
    pointer,
    pair,
  ]);
}

/** Whether a scalar is still in the place that it would be loaded from. */
export function isInMemory({ readers, expiry }: Value): boolean {
  return readers !== null && !expiry;
}

/** A load of a pair that starts at the first scalar. It must come before any is overwritten. */
export function reload(instruction: number, ...scalars: Value[]): Value {
  const pair = loadPair(instruction, local(wasm.VALUES), 8 * scalars[0].address);
  for (const scalar of scalars) scalar.readers!.push(pair);
  return pair;
}

export function splat(scalar: Value): Value {
  if (!scalar.twice) {
    scalar.twice = isInMemory(scalar)
      ? reload(wasm.LOAD_SPLAT, scalar)
      : new Value(V128, wasm.onLanes(wasm.SPLAT), [scalar]);
    scalar.twice.parts = [scalar, scalar];
    scalar.twice.known = scalar.known;
  }
  return scalar.twice;
}

/** The scalars in some lanes. */
export function split(lanes: Lanes): Value[] {
  const pair = lanes[0];
  if (pair.type === F64) return lanes;
  return (pair.parts ??= [0, 1].map((lane) => {
    const part = new Value(F64, wasm.onLanes(wasm.EXTRACT_LANE).concat(lane), lanes);
    part.whole = pair;
    return part;
  }));
}

export function isLowLane(scalar: Value): boolean {
  return scalar.whole?.parts![0] === scalar;
}

/** The lanes as one pair. A single scalar fills both. */
export function join({ 0: low, 1: high }: Lanes): Value {
  if (low.type === V128) return low;
  if (!high) return splat(low);
  let base = isLowLane(low) ? low.whole! : low.twice;
  base ??= isInMemory(low) ? reload(wasm.LOAD_LOW, low) : splat(low);
  let pair = new Value(V128, wasm.onLanes(wasm.REPLACE_LANE).concat(1), [base, high]);
  if (isInMemory(high))
    high.readers!.push((pair = loadLane(base, local(wasm.VALUES), 8 * high.address)));
  pair.parts = [low, high];
  return pair;
}

export function onPairs(instruction: number, ...operands: Lanes[]): Lanes {
  return [new Value(V128, wasm.onLanes(instruction), operands.map(join))];
}

/** How many more instructions it takes to have these lanes as a pair than as scalars. */
function costOfPair({ 0: low, 1: high }: Lanes): number {
  if (!high) return low.type === V128 ? -1 : 0;
  return isLowLane(low) || isInMemory(low) ? 1 : 2;
}

export function isAll({ 0: low, 1: high = low }: Lanes, value: number | null): boolean {
  return Object.is(low.known, value) && Object.is(high.known, value);
}

/**
 * An instruction from `SQRT` to `DIVIDE`, unless it would leave an operand as it is. It works on
 * pairs or on each lane's scalars, whichever takes fewer instructions.
 */
export function arithmetic(instruction: number, a: Lanes, b = a): Lanes {
  const identity = instruction === wasm.ADD ? -0 : instruction === wasm.MULTIPLY ? 1 : null;
  if (isAll(a, identity)) return b;
  if (isAll(b, identity)) return a;
  const operands = instruction === wasm.SQRT ? [a] : [a, b];
  const cost = costOfPair(a) + costOfPair(b);
  if (!costOfPair(a) && !cost) {
    return [
      new Value(
        F64,
        wasm.onScalars(instruction),
        operands.map((lanes) => lanes[0]),
      ),
    ];
  }
  if (cost <= 1) return [new Value(V128, wasm.onLanes(instruction), operands.map(join))];
  return [0, 1].map((i) => arithmetic(instruction, laneOf(a, i), laneOf(b, i))[0]);
}

/** Lane i as a scalar. */
export function laneOf(lanes: Lanes, i: number): Lanes {
  return [split(lanes)[i] ?? lanes[0]];
}
