// The library's random numbers in pure TypeScript: the same streams, and the same ziggurat.

import { allocate, MEMORY, view } from "./memory.js";

const M = MEMORY;
const TAIL_START = 4.038849846109504;
const LAYER_AREA = 0.001226324646353088;
const SWEEP = 1024;
const WIDTHS = new Float64Array(1025);
const HEIGHTS = new Float64Array(1025);
WIDTHS[1] = TAIL_START;
HEIGHTS[1] = Math.exp(-0.5 * TAIL_START * TAIL_START);
WIDTHS[0] = LAYER_AREA / HEIGHTS[1];
for (let i = 2; i < 1024; i++) {
  HEIGHTS[i] = HEIGHTS[i - 1] + LAYER_AREA / WIDTHS[i - 1];
  WIDTHS[i] = Math.sqrt(-2 * Math.log(HEIGHTS[i]));
}
HEIGHTS[1024] = 1;

/** One generator's state, in module constants that the compiler can address directly. */
const WORDS = new BigUint64Array(10);
const STATE = new Int32Array(WORDS.buffer);
/** Doubtful candidates, each as its place times 1024 plus its layer. */
const QUEUE = new Int32Array(SWEEP);

function scramble(word: bigint): bigint {
  word = BigInt.asUintN(64, word);
  word = BigInt.asUintN(64, (word ^ (word >> 30n)) * 0xbf58476d1ce4e5b9n);
  word = BigInt.asUintN(64, (word ^ (word >> 27n)) * 0x94d049bb133111ebn);
  return word ^ (word >> 31n);
}

export function seedStream(seed: number, replicate: number): void {
  for (let i = 0; i < 10; i++) {
    const key = scramble(BigInt(seed) + BigInt(i + 1) * 0x9e3779b97f4a7c15n);
    WORDS[i] = scramble(key + scramble(BigInt(replicate) ^ key));
  }
}

function word(): number {
  const s0 = STATE[16];
  const s1 = STATE[17];
  const s2 = STATE[18] ^ s0;
  const sum = (s0 + STATE[19]) | 0;
  const s3 = STATE[19] ^ s1;
  STATE[16] = s0 ^ s3;
  STATE[17] = s1 ^ s2;
  STATE[18] = s2 ^ (s1 << 9);
  STATE[19] = (s3 << 11) | (s3 >>> 21);
  return (((sum << 7) | (sum >>> 25)) + s0) | 0;
}

export function uniform(): number {
  const low = word() >>> 12;
  return ((word() >>> 0) * 1048576 + low + 0.5) * Number.EPSILON;
}

function settle(candidate: number, layer: number): number {
  while (Math.abs(candidate) >= WIDTHS[layer + 1]) {
    if (layer === 0) {
      let excess: number;
      do excess = -Math.log(uniform()) / TAIL_START;
      while (-2 * Math.log(uniform()) < excess * excess);
      return Math.sign(candidate) * (TAIL_START + excess);
    }
    const height = HEIGHTS[layer] + uniform() * (HEIGHTS[layer + 1] - HEIGHTS[layer]);
    if (height < Math.exp(-0.5 * candidate * candidate)) break;
    layer = word() & 1023;
    word();
    candidate = (2 * uniform() - 1) * WIDTHS[layer];
  }
  return candidate;
}

/** Fills every other place from two of the four lanes, whose eight words then fit in registers. */
function sweep(start: number, end: number, lane: number, queued: number): number {
  let a0 = STATE[lane];
  let a1 = STATE[lane + 4];
  let a2 = STATE[lane + 8];
  let a3 = STATE[lane + 12];
  let b0 = STATE[lane + 1];
  let b1 = STATE[lane + 5];
  let b2 = STATE[lane + 9];
  let b3 = STATE[lane + 13];
  for (let i = start; i < end; i = (i + 2) | 0) {
    let t = (a0 + a3) | 0;
    const low = (((t << 7) | (t >>> 25)) + a0) | 0;
    t = a1 << 9;
    a2 ^= a0;
    a3 ^= a1;
    a1 ^= a2;
    a0 ^= a3;
    a2 ^= t;
    a3 = (a3 << 11) | (a3 >>> 21);
    t = (b0 + b3) | 0;
    const high = (((t << 7) | (t >>> 25)) + b0) | 0;
    t = b1 << 9;
    b2 ^= b0;
    b3 ^= b1;
    b1 ^= b2;
    b0 ^= b3;
    b2 ^= t;
    b3 = (b3 << 11) | (b3 >>> 21);

    const layer = low & 1023;
    const candidate = ((high ^ -0x80000000) * 2 ** -31 + (low >>> 12) * 2 ** -51) * WIDTHS[layer];
    M[i] = candidate;
    if (Math.abs(candidate) >= WIDTHS[layer + 1]) QUEUE[queued++] = (i << 10) | layer;
  }
  STATE[lane] = a0;
  STATE[lane + 4] = a1;
  STATE[lane + 8] = a2;
  STATE[lane + 12] = a3;
  STATE[lane + 1] = b0;
  STATE[lane + 5] = b1;
  STATE[lane + 9] = b2;
  STATE[lane + 13] = b3;
  return queued;
}

export function fillNormals(out: number, count: number): void {
  for (let start = out; start < out + count; start += SWEEP) {
    const end = Math.min(out + count, start + SWEEP);
    const queued = sweep(start + 1, end, 2, sweep(start, end, 0, 0));
    // The few doubtful candidates are settled in the order of their places, by selection sort.
    for (let n = 0; n < queued; n++) {
      let least = n;
      for (let other = n + 1; other < queued; other++)
        if (QUEUE[other] < QUEUE[least]) least = other;
      const item = QUEUE[least];
      QUEUE[least] = QUEUE[n];
      M[item >> 10] = settle(M[item >> 10], item & 1023);
    }
  }
}

let drawn: number | undefined;

/** For making data, where speed does not matter. */
export function normals(length: number): number[] {
  drawn ??= allocate(SWEEP);
  const values: number[] = [];
  while (values.length < length) {
    const count = Math.min(SWEEP, length - values.length);
    fillNormals(drawn, count);
    values.push(...view(drawn, count));
  }
  return values;
}

/** Draws of two vectors each, `stride` apart, in batches of the library's size. */
export class Noise {
  readonly stride: number;
  private readonly buffer: number;
  private readonly end: number;
  private cursor: number;

  constructor(dimension: number) {
    this.stride = (dimension + 1) & ~1;
    const draw = 2 * this.stride;
    const length = draw * Math.max(1, Math.floor(256 / draw));
    this.buffer = allocate(length);
    this.end = this.buffer + length;
    this.cursor = this.end;
  }

  seed(seed: number, replicate: number): void {
    seedStream(seed, replicate);
    this.cursor = this.end;
  }

  next(): number {
    if (this.cursor === this.end) {
      fillNormals(this.buffer, this.end - this.buffer);
      this.cursor = this.buffer;
    }
    const draw = this.cursor;
    this.cursor = draw + 2 * this.stride;
    return draw;
  }
}
