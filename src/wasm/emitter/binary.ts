// The parts of WebAssembly's binary format that the emitter writes.

export const I32 = 0x7f;
export const F64 = 0x7c;
export const V128 = 0x7b;

export const LOOP = [0x03, 0x40];
export const IF = [0x04, 0x40];
/** Opens a block that runs if its operand is 0. */
export const UNLESS = [0x45, ...IF];
export const END = 0x0b;
export const BRANCH = 0x0c;
export const RETURN = 0x0f;
export const CALL = 0x10;
export const GET = 0x20;
export const SET = 0x21;
export const TEE = 0x22;
export const LOAD_I32 = 0x28;
export const LOAD_F64 = 0x2b;
export const STORE_F64 = 0x39;
export const CONSTANT_F64 = 0x44;
export const DIFFER_I32 = 0x47;
export const EQUAL_F64 = 0x61;
export const LESS_F64 = 0x63;
export const AT_MOST_F64 = 0x65;
export const ADD_I32 = 0x6a;
export const MULTIPLY_I32 = 0x6c;
export const AND_I32 = 0x71;

/** Instructions on two lanes, by their numbers after the prefix. */
export const LOAD = 0;
export const LOAD_SPLAT = 10;
export const STORE = 11;
export const SPLAT = 20;
export const EXTRACT_LANE = 33;
export const REPLACE_LANE = 34;
export const EQUAL = 71;
export const DIFFER = 72;
export const LESS = 73;
export const AT_MOST = 75;
export const AND = 78;
export const OR = 80;
export const SELECT = 82;
export const LOAD_LANE = 87;
export const LOAD_LOW = 93;
export const FLOOR = 117;
export const SHIFT_LEFT = 203;
export const ABS = 236;
export const SQRT = 239;
export const ADD = 240;
export const SUBTRACT = 241;
export const MULTIPLY = 242;
export const DIVIDE = 243;
export const SMALLER = 246;
export const LARGER = 247;

/** The parameters of every emitted function: the addresses of these five. Only a solver's step has a state. */
export const TAPE = 0;
export const VALUES = 1;
export const CODE = 2;
export const TABLE = 3;
export const STATE = 4;
export const PARAMETERS = [TAPE, VALUES, CODE, TABLE, STATE];

/** The one import that is a function. It takes the tape, and two places in its code. */
export const INTERPRET = 0;

/** LEB128 with the sign bit clear, which reads the same as signed and as unsigned. It is appended. */
export function number(value: number, bytes: number[] = []): number[] {
  for (; value >= 64; value >>>= 7) bytes.push((value & 127) | 128);
  bytes.push(value);
  return bytes;
}

export function integer(value: number): number[] {
  return number(value, [0x41]);
}

export function onLanes(instruction: number): number[] {
  return instruction < 128 ? [0xfd, instruction] : [0xfd, instruction, 1];
}

/** The instruction on one f64 that matches one from `SQRT` to `DIVIDE`. */
export function onScalars(instruction: number): number[] {
  return [instruction - 80];
}

/** A load or a store, so many bytes past its address, with no promise of alignment. */
export function access(instruction: number[], offset: number): number[] {
  return number(offset, instruction.concat(0));
}

export function sized(bytes: number[]): number[] {
  return number(bytes.length).concat(bytes);
}

export function vector(items: number[][]): number[] {
  return number(items.length).concat(...items);
}

const name = (text: string): number[] => sized([...text].map((letter) => letter.charCodeAt(0)));

/** A module of functions 1, 2 and so on, each exported under its number. */
export function moduleOf(bodies: number[][]): Uint8Array<ArrayBuffer> {
  const type = (parameters: number, results: number[]) => [
    ...[0x60, ...sized(Array(parameters).fill(I32))],
    ...sized(results),
  ];
  const imported = (field: string, ...kind: number[]) => [...name("tape"), ...name(field), ...kind];
  const section = (id: number, items: number[][]) => [id].concat(sized(vector(items)));
  return new Uint8Array(
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
      section(1, [type(3, []), type(PARAMETERS.length, [I32])]),
      section(2, [imported("interpret", 0, 0), imported("memory", 2, 0, 0)]),
      section(
        3,
        bodies.map(() => [1]),
      ),
      section(
        7,
        bodies.map((_, i) => [...name(String(i + 1)), 0, ...number(i + 1)]),
      ),
      section(10, bodies.map(sized)),
    ),
  );
}
