// What the emitted steps of differential equations share: the twins of system.ts and stepper.ts in
// assembly/solvers/ode, for fixed sizes and with the user's function written out in place.

import { Cell, Outcome } from "../../../../assembly/solvers/ode/layout.js";
import * as wasm from "../binary.js";
import { add, divide, multiply, multiplyAdd } from "../kernels.js";
import type { Fields } from "../steps.js";
import { TapeEmitter, type Emitted, type Emitter } from "../tape.js";
import { join, laneOf, literal, loadPair, local, onPairs, store, Value } from "../values.js";
import type { Lanes } from "../values.js";

export const upTo = (length: number): number[] => Array.from({ length }, (_, i) => i);
export const magnitude = (a: Lanes): Lanes => onPairs(wasm.ABS, a);
export const larger = (a: Lanes, b: Lanes): Lanes => onPairs(wasm.LARGER, a, b);
export const low = (a: Lanes): Lanes => laneOf(a, 0);

export function withLow(pair: Lanes, [scalar]: Lanes): Lanes {
  return [new Value(wasm.V128, wasm.onLanes(wasm.REPLACE_LANE).concat(0), [join(pair), scalar])];
}

export function compare(test: number, a: Lanes, b: Lanes): Value {
  return new Value(wasm.I32, [test], [low(a)[0], low(b)[0]]);
}

export const both = (a: Value, b: Value): Value => new Value(wasm.I32, [wasm.AND_I32], [a, b]);

/** A block is the same two entries of each row of a state. The first block holds the values. */
export abstract class StepEmitter implements Emitter {
  /** Its size says what it costs and saves. */
  readonly work = 0;
  protected readonly tape: TapeEmitter;
  protected readonly rows: number[];
  protected readonly blocks: number[];
  /** For each row, the numbers of its entries of ∂f/∂y by their columns, and of ∂f/∂θ by their slopes' places. */
  protected readonly couplings: Map<number, number>[];
  private readonly forcings: Map<number, number>[];
  private readonly entryCount: number;
  private readonly hasSlopes: boolean;
  /** These are of the latest evaluation. */
  protected values: Lanes[] = [];
  protected entries: Lanes[] = [];

  /** The fields are those of a system's record, which ends with its function's tape. */
  constructor(fields: Fields) {
    const [slopeCount, places, sizes, rows, columns] = fields;
    const size = sizes[1];
    this.tape = new TapeEmitter(fields.slice(-4));
    this.rows = upTo(size);
    this.blocks = upTo((slopeCount[0] + 2) >> 1);
    this.hasSlopes = slopeCount[0] > 0;
    this.entryCount = rows.length;
    this.couplings = this.rows.map(() => new Map());
    this.forcings = this.rows.map(() => new Map());
    for (const entry of upTo(rows.length)) {
      const [row, input] = [rows[entry], columns[entry]];
      if (input <= size) this.couplings[row].set(input - 1, entry);
      else this.forcings[row].set(places[input], entry);
    }
  }

  /** The multiplications that would be written out. */
  abstract get size(): number;

  /** Those of so many evaluations and rates, and of so many more for each pair of a state. */
  protected sizeWith(evaluations: number, rates: number, forEachPair: number): number {
    const { tape, rows, blocks, entryCount } = this;
    const forEachBlock = rates * entryCount + forEachPair * rows.length;
    return tape.hasBlock ? Infinity : evaluations * tape.size + blocks.length * forEachBlock;
  }

  /** The numbers by which the solver knows the functions to be written. */
  protected abstract get functions(): number[];

  /** Writes one of them, and gives the `Outcome` at its end. */
  protected abstract write(number: number): Value;

  emit(): Emitted {
    const bodies = this.functions.map((number) => this.tape.finish(this.write(number)));
    const parts = this.functions.map((number, i) => [number, i + 1]);
    return { bytes: wasm.moduleOf(bodies), parts };
  }

  /** Leaves the step to its twin unless all of these hold. */
  protected insistOn(tests: Value[]): void {
    const code = [...wasm.UNLESS, ...wasm.integer(Outcome.undone), wasm.RETURN, wasm.END];
    if (tests.length > 0) this.tape.body.run(code, tests.reduce(both));
  }

  /** Like every load here, it is made where it is first used. */
  protected cell(index: number, base = local(wasm.STATE)): Lanes {
    return [new Value(wasm.F64, wasm.access([wasm.LOAD_F64], 8 * index), [base])];
  }

  /** A cell in both lanes. */
  protected cells(index: number): Lanes {
    return [loadPair(wasm.LOAD_SPLAT, local(wasm.STATE), 8 * index)];
  }

  protected setCell(index: number, [value]: Lanes): void {
    this.tape.body.add(store(local(wasm.STATE), 8 * index, value));
  }

  protected placeOf(state: number, row = 0, block = 0): number {
    const width = 2 * this.blocks.length;
    return Cell.states + state * (width * this.rows.length + 2) + row * width + 2 * block;
  }

  /** The 32-bit integer in a cell. */
  protected word(index: number): Value {
    return new Value(wasm.I32, wasm.access([wasm.LOAD_I32], 8 * index), [local(wasm.STATE)]);
  }

  /** A state is known by its number, or by an address. */
  private locate(state: number | Value, row: number, block: number): [Value, number] {
    if (state instanceof Value) return [state, 16 * (row * this.blocks.length + block)];
    return [local(wasm.STATE), 8 * this.placeOf(state, row, block)];
  }

  protected load(state: number | Value, row: number, block: number): Lanes {
    return [loadPair(wasm.LOAD, ...this.locate(state, row, block))];
  }

  protected store(state: number | Value, row: number, block: number, lanes: Lanes): Lanes {
    const pair = join(lanes);
    this.tape.body.add(store(...this.locate(state, row, block), pair));
    return [pair];
  }

  /** Runs the function at the values in a state's first block. Its twin names a constraint that fails. */
  protected evaluate(time: Lanes, first: Lanes[]): void {
    const inputs = [time, ...first].map((lanes) => low(lanes)[0]);
    const results = this.tape.inline(inputs).map((result) => [result]);
    this.values = results.splice(0, first.length);
    this.entries = results.splice(0, this.entryCount);
    this.insistOn(results.map((failures) => compare(wasm.EQUAL_F64, failures, literal(0))));
  }

  /** One pair of a state's rate of change, given the block that it lies in. */
  protected rate(row: number, block: number, pairs: Lanes[]): Lanes {
    const { entries } = this;
    let sum = literal(-0);
    if (this.hasSlopes) {
      for (const [source, entry] of this.couplings[row])
        sum = multiplyAdd(entries[entry], pairs[source], sum);
      const forcing = (place: number) => entries[this.forcings[row].get(place) ?? -1];
      const upper = forcing(2 * block + 1) ?? literal(-0);
      sum = add(sum, block ? [...(forcing(2 * block) ?? literal(-0)), ...upper] : upper);
    }
    return block ? sum : withLow(sum, this.values[row]);
  }

  /** Sets the error's cell to the largest scaled entry, or NaN. `at` gives a pair's error and its size. */
  protected measure(at: (row: number, block: number) => Lanes[]): void {
    const [absolute, relative] = [this.cells(Cell.absolute), this.cells(Cell.relative)];
    // A product with 0 becomes NaN at the first error that is not finite.
    let [worst, zero] = [literal(0), literal(0)];
    for (const block of this.blocks) {
      for (const row of this.rows) {
        const [error, size] = at(row, block);
        const scaled = divide(magnitude(error), multiplyAdd(relative, size, absolute));
        [worst, zero] = [larger(worst, scaled), multiply(zero, scaled)];
        this.tape.body.add(...worst, ...zero);
      }
    }
    const largest = low(larger(worst, laneOf(worst, 1)));
    this.setCell(Cell.error, add(largest, add(low(zero), laneOf(zero, 1))));
  }
}
