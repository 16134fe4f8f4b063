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
    for (const operand of operands) this.depth = Math.max(this.depth, operand.depth + 1);
  }
}

/** One scalar, one pair, or two scalars that it would take an instruction to join. */
export type Lanes = Value[];

export function local(index: number, type = I32): Value {
  const value = new Value(type, []);
  value.local = index;
  return value;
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
  return new Value(V128, [...wasm.access(wasm.onLanes(wasm.LOAD_LANE), bytes), 1], [pointer, pair]);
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
  const [pair] = lanes;
  if (pair.type === F64) return lanes;
  return (pair.parts ??= [0, 1].map((lane) => {
    const part = new Value(F64, [...wasm.onLanes(wasm.EXTRACT_LANE), lane], lanes);
    part.whole = pair;
    return part;
  }));
}

export function isLowLane(scalar: Value): boolean {
  return scalar.whole?.parts![0] === scalar;
}

/** The lanes as one pair. A single scalar fills both. */
export function join([low, high]: Lanes): Value {
  if (low.type === V128) return low;
  if (!high) return splat(low);
  let base = isLowLane(low) ? low.whole! : low.twice;
  base ??= isInMemory(low) ? reload(wasm.LOAD_LOW, low) : splat(low);
  let pair = new Value(V128, [...wasm.onLanes(wasm.REPLACE_LANE), 1], [base, high]);
  if (isInMemory(high))
    high.readers!.push((pair = loadLane(base, local(wasm.VALUES), 8 * high.address)));
  pair.parts = [low, high];
  return pair;
}

export function onPairs(instruction: number, ...operands: Lanes[]): Lanes {
  return [new Value(V128, wasm.onLanes(instruction), operands.map(join))];
}

/** How many more instructions it takes to have these lanes as a pair than as scalars. */
function costOfPair([low, high]: Lanes): number {
  if (!high) return low.type === V128 ? -1 : 0;
  return isLowLane(low) || isInMemory(low) ? 1 : 2;
}

/** Applies `make` to pairs or to each lane's scalars, whichever takes fewer instructions. */
function byLanes(operands: Lanes[], make: (...values: Value[]) => Value): Lanes {
  const isSingle = operands.every(([low, high]) => !high && low.type === F64);
  const cost = operands.reduce((sum, lanes) => sum + costOfPair(lanes), 0);
  if (!isSingle && cost <= 1) return [make(...operands.map(join))];
  const lane = (i: number) => make(...operands.map((lanes) => split(lanes)[i] ?? lanes[0]));
  return isSingle ? [lane(0)] : [lane(0), lane(1)];
}

/** An instruction from `SQRT` to `DIVIDE`, less those that leave an operand as it is. */
export function arithmetic(instruction: number, ...operands: Lanes[]): Lanes {
  const identity = instruction === wasm.ADD ? -0 : instruction === wasm.MULTIPLY ? 1 : null;
  const idle = operands.findIndex((lanes) => lanes.every((x) => Object.is(x.known, identity)));
  if (idle >= 0) return operands[1 - idle];
  return byLanes(operands, (...values) => {
    const idle = values.findIndex((x) => Object.is(x.known, identity));
    if (idle >= 0) return values[1 - idle];
    const { type } = values[0];
    return new Value(type, (type === F64 ? wasm.onScalars : wasm.onLanes)(instruction), values);
  });
}
