// A tape as it is being written: its words, its constants, and the memory that it works in.

import { Op } from "../graph/graph.js";
import { isStandIn, type StandIns } from "./stand-ins.js";

/** An array in the working memory. */
export interface TapeBuffer {
  readonly id: number;
  readonly start: number;
  readonly length: number;
  readonly capacity: number;
  /** The reads that are still to come. */
  uses: number;
  /** Whether it is written a value at a time, so that reading a pair at once would stall. */
  isScalar: boolean;
  /** Whether every value in it may be given a weight of 0. */
  isHarmless: boolean;
}

/** The addresses of constants start here until the working memory's length is known. */
const CONSTANTS = 2 ** 29;
/** Likewise for the slots of stand-ins, which end up just after the inputs. */
const SLOTS = 2 ** 28;

/** JSON has no −0, so it goes among the constants that are not finite, with this for a sign. */
export const NEGATIVE_ZERO = 2;

/** Likewise for the address of a solver, which only the loader knows. */
const SOLVER = 3;

const SHORTEST_COPY = 64;

export function roundUp(count: number, multiple: number): number {
  return Math.ceil(count / multiple) * multiple;
}

export class Code {
  private readonly words: number[] = [];
  private readonly values: number[] = [];
  private readonly singles = new Map<number | string, number>();
  private readonly solvers = new Map<string, number>();
  private readonly free = new Map<number, number[]>();
  private workLength = 0;
  private bufferCount = 0;
  largestBlock = 0;

  constructor(private readonly standIns?: StandIns) {}

  /** Arrays are reused once read, to stay in the cache. Few capacities make that likely. */
  allocate(length: number): TapeBuffer {
    const capacity = roundUp(Math.max(1, length), 2 ** Math.max(3, 29 - Math.clz32(length)));
    const start = this.free.get(capacity)?.pop() ?? (this.workLength += capacity) - capacity;
    return {
      id: ++this.bufferCount,
      start,
      length,
      capacity,
      uses: 0,
      isScalar: false,
      isHarmless: true,
    };
  }

  release({ start, capacity }: TapeBuffer): void {
    if (!this.free.get(capacity)?.push(start)) this.free.set(capacity, [start]);
  }

  constant(value: number): number {
    // A map takes the two zeros for one.
    const key = Object.is(value, -0) ? "-0" : value;
    let address = this.singles.get(key);
    if (address === undefined) {
      address = this.slotsOf([value]) ?? CONSTANTS + this.values.push(value) - 1;
      this.singles.set(key, address);
    }
    return address;
  }

  private slotsOf(values: ArrayLike<number>): number | undefined {
    for (let i = 0; this.standIns && i < values.length; i++)
      if (isStandIn(values[i])) return SLOTS + this.standIns.place(values);
    return undefined;
  }

  constants(values: ArrayLike<number>): number {
    const slots = this.slotsOf(values);
    if (slots !== undefined) return slots;
    if (this.values.length % 2) this.values.push(0);
    const address = CONSTANTS + this.values.length;
    for (let i = 0; i < values.length; i++) this.values.push(values[i]);
    return address;
  }

  /** The constant that will hold a solver's address. Its record follows, once for each key. */
  solver(key: string, record: () => number[]): number {
    if (!this.solvers.has(key)) this.solvers.set(key, this.constants([0].concat(record())));
    return this.solvers.get(key)!;
  }

  /** Starts an instruction, with its first addresses. */
  begin(instruction: Op, count: number, ...addresses: number[]): void {
    this.words.push(instruction, count);
    for (const address of addresses) this.address(address);
  }

  /** An address is stored as −1 less it, so that the loader knows to link it. */
  address(address: number): void {
    this.words.push(-1 - address);
  }

  number(value: number): void {
    this.words.push(value);
  }

  /** Each of the addresses, and then the last again up to `count`. */
  addresses(addresses: number[], count: number): void {
    for (let i = 0; i < count; i++) this.address(addresses[Math.min(i, addresses.length - 1)]);
  }

  /** Long runs of neighbours are copied as arrays, if they make up most of the addresses. */
  gather(out: number, addresses: number[]): void {
    const runs: [from: number, count: number][] = [];
    for (let from = 0, to: number; from < addresses.length; from = roundUp(to, 2)) {
      for (to = from + 1; addresses[to] === addresses[to - 1] + 1;) to++;
      if (to - from >= SHORTEST_COPY) runs.push([from, (to - from) & -4]);
    }
    const copied = runs.reduce((sum, [, count]) => sum + count, 0);
    let done = 0;
    for (const [from, count] of copied > addresses.length / 2 ? runs : []) {
      this.gatherEach(out + done, addresses.slice(done, from));
      const [one, nothing] = [this.constant(1), this.constant(-0)];
      this.begin(Op.scaleShift, count, out + from, one, addresses[from], nothing);
      done = from + count;
    }
    this.gatherEach(out + done, addresses.slice(done));
  }

  private gatherEach(out: number, addresses: number[]): void {
    if (addresses.length === 0) return;
    const count = roundUp(addresses.length, 2);
    this.begin(Op.gather, count, out);
    this.addresses(addresses, count);
  }

  /** The four fields of the ABI's record, as plain JSON. */
  fields(results: number, resultCount: number): number[][] {
    const { words, values, largestBlock, standIns } = this;
    const [first, room] = [standIns?.first ?? 0, roundUp(standIns?.slots.sources.length ?? 0, 8)];
    const workLength = this.workLength + room;
    const linked = (address: number): number => {
      if (address >= CONSTANTS) return address - CONSTANTS + workLength;
      if (standIns && address >= SLOTS) return address - SLOTS + first;
      return address < first ? address : address + room;
    };
    const notFinite: number[] = [];
    values.forEach((value, place) => {
      if (!Number.isFinite(value)) notFinite.push(place, Math.sign(value) || 0);
      else if (Object.is(value, -0)) notFinite.push(place, NEGATIVE_ZERO);
    });
    for (const address of this.solvers.values()) notFinite.push(address - CONSTANTS, SOLVER);
    return [
      [workLength, linked(results), resultCount, largestBlock],
      words.map((word) => (word < 0 ? -1 - linked(-1 - word) : word)),
      values.map((value) => (Number.isFinite(value) ? value + 0 : 0)),
      notFinite,
    ];
  }
}
