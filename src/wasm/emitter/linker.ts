// Decides when a tape, or a solver's step, is worth emitting, and links the result into a WASM instance.
//
// Both ways give the same bits, so the moment of the change shows only in the time taken.

import { Code } from "../../../assembly/tape/operations.js";
import { emitterOf, type Emitter } from "./index.js";

/** A tape's runs are counted in batches, each of which covers so many words and places. */
const BATCH = 3e7;
/** To work out what emitting would cost has a cost too, so it waits for so many batches. */
const FIRST_LOOK = 6;
/** It is emitted once its runs would have saved what that costs. These are in nanoseconds. */
const COST = { fixed: 1e7, size: 3e4, work: 500 };
const GAIN = { fixed: 10, size: 0.15, work: 0.05 };
/** Longer code would stream from memory, no faster than the interpreter's words do. */
const LARGEST_SIZE = 200_000;
/** The same three for the step of a differential equation, which gains far more. */
const STEP_BATCH = 5000;
const STEP_GAIN = { fixed: 30, size: 0.3, work: 0 };
const LARGEST_STEP = 3200;
/** The fields of a tape's record, and of a system of equations' that ends with one. */
const TAPE_FIELDS = 4;
const SYSTEM_FIELDS = 9;
/** The numbers in the records that a thread remembers, and so in the largest one that it emits. */
const MOST_NUMBERS = 4e6;
/** A module counts as so many numbers, so that few are kept. */
const MODULE_NUMBERS = 1e5;

/** For tests and benchmarks: the tapes of later instances are emitted at their first run, or never. */
export const emitting = { when: "hot" as "hot" | "always" | "never" };

/** What a thread knows of a tape. Each load of a model makes new copies of its tapes. */
export interface Known {
  kind: Code;
  record: Float64Array;
  /** The runs of all its copies, and those that would repay emitting, once that is known. */
  runs: number;
  wait?: number;
  module?: WebAssembly.Module | null;
  parts?: number[][];
}

interface Exports {
  memory: WebAssembly.Memory;
  table: WebAssembly.Table;
  interpret: () => void;
}

/** The latest come last. */
const known: Known[] = [];

/**
 * For a worker among others: how often each of its runs counts, and the tapes that it has weighed or
 * emitted since the others were last told.
 */
export const sharing: { weight: number; news?: Set<Known> } = { weight: 1 };

/** Takes over what another thread has done for a tape. */
export function adopt({ kind, record, wait, module, parts }: Known): void {
  const tape = recall(kind, record);
  tape.wait ??= wait;
  if (!tape.module) Object.assign(tape, { module, parts });
}

/** A record's fields, which lie one after another. */
function fieldsAt(numbers: Float64Array, length: number): Float64Array[] {
  let end = 0;
  return Array.from({ length }, () => numbers.subarray(end + 1, (end += 1 + numbers[end])));
}

function recall(kind: Code, record: Float64Array): Known {
  const isSame = ({ kind: its, record: other }: Known) =>
    its === kind &&
    other.length === record.length &&
    other.every((x, i) => Object.is(x, record[i]));
  const place = known.findIndex(isSame);
  const [tape]: Known[] =
    place < 0 ? [{ kind, record: record.slice(), runs: 0 }] : known.splice(place, 1);
  const held = () => known.reduce((sum, each) => sum + each.record.length + MODULE_NUMBERS, 0);
  while (held() + record.length > MOST_NUMBERS) known.shift();
  known.push(tape);
  return tape;
}

function runsToRepay({ size, work }: Emitter, isStep: boolean): number {
  const timeOf = (each: typeof COST) => each.fixed + each.size * size + each.work * work;
  if (size > (isStep ? LARGEST_STEP : LARGEST_SIZE)) return Infinity;
  return timeOf(COST) / timeOf(isStep ? STEP_GAIN : GAIN);
}

/** Null where the engine refuses, as it may for want of memory. The interpreter then goes on. */
function unlessRefused<T>(action: () => T): T | null {
  try {
    return action();
  } catch (error) {
    if (emitting.when === "always") throw error;
    return null;
  }
}

export class Linker {
  exports!: Exports;
  /** The runs still to come, if they are known. A tape that they would not repay is left as it is. */
  runsLeft = Infinity;
  private readonly when = emitting.when;
  /** For each tape, its parts' places in this instance's table. */
  private readonly places = new WeakMap<Known, number[] | null>();
  /** By the address of a copy's code, since to compare long records at each batch is slow. */
  private readonly copies = new Map<number, Known>();

  /** The import `hotTape` of assembly/probes/emit.ts. */
  readonly hotTape = (address: number, code: number, asked: number, kind: Code): number => {
    const isStep = kind !== Code.tape;
    const { memory, table, interpret } = this.exports;
    const numbers = new Float64Array(memory.buffer, address >>> 0);
    const fields = fieldsAt(numbers, isStep ? SYSTEM_FIELDS : TAPE_FIELDS);
    const emitter = () => emitterOf(kind, fields);
    const length = fields.reduce((sum, field) => sum + 1 + field.length, 0);
    if (this.when === "never" || length > MOST_NUMBERS) return 0;
    const batch = isStep ? STEP_BATCH : Math.ceil(BATCH / (fields[0][0] + fields[1].length + 1e3));
    if (this.when === "hot" && asked === 0) return batch;
    const tape = (asked > 1 && this.copies.get(code)) || recall(kind, numbers.subarray(0, length));
    this.copies.set(code, tape);
    if (tape.module === undefined) {
      const isEarly = (runs: number) =>
        this.when === "hot" && Math.min(tape.runs, this.runsLeft) < runs;
      tape.runs += batch * sharing.weight;
      if (!isStep && isEarly(FIRST_LOOK * batch)) return batch;
      if (tape.wait === undefined) sharing.news?.add(tape);
      tape.wait ??= unlessRefused(() => runsToRepay(emitter(), isStep)) ?? Infinity;
      if (tape.wait === Infinity) return 0;
      if (isEarly(tape.wait)) return batch;
      sharing.news?.add(tape);
      tape.module = unlessRefused(() => {
        const { bytes, parts } = emitter().emit();
        tape.parts = parts;
        return new WebAssembly.Module(bytes);
      });
    }
    this.copies.delete(code);
    const { module, parts = [] } = tape;
    const link = () => {
      const { exports } = new WebAssembly.Instance(module!, { tape: { memory, interpret } });
      return parts.map(([, name]) => table.grow(1, exports[name]));
    };
    if (module && !this.places.has(tape)) this.places.set(tape, unlessRefused(link));
    const words = new Uint32Array(memory.buffer, (code >>> 0) - 4);
    this.places.get(tape)?.forEach((place, i) => (words[parts[i][0]] = place));
    return 0;
  };
}
