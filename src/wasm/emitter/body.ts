// One emitted function: its statements, and what it knows of the tape's memory.
//
// A step's results stay expressions, and are stored only when a loop, the interpreter or a later
// function reads them. So a gather is only a change of names, and unread values cost nothing.

import * as wasm from "./binary.js";
import { writeBody } from "./order.js";
import { addressOf, type Operand, type Step } from "./steps.js";
import {
  FIRST_VARIABLE,
  isInMemory,
  isLowLane,
  join,
  local,
  reload,
  split,
  store,
  Value,
  type Lanes,
} from "./values.js";

export class Body {
  readonly values = local(wasm.VALUES);
  /** The count of entries that it has taken on. */
  size = 0;
  /** Each is a list of values to compute, or of statements to run. */
  private readonly statements: Value[][] = [];
  private readonly types: number[] = [];
  private readonly unstored = new Map<number, { value: Value; lastRead: number }>();
  /** For each address, the load of what lies there now. */
  private readonly loads = new Map<number, Value>();

  /** `known` gives the constant at an address, or NaN. */
  constructor(
    private readonly known: (address: number) => number,
    private readonly spare: number,
    /** 0 for each place of the working memory that neither map can hold, which saves asking them. */
    private readonly isNoted: Uint8Array,
  ) {}

  variable(type: number): Value {
    return local(FIRST_VARIABLE + this.types.push(type) - 1, type);
  }

  /** Runs statements here, or computes values for later use. */
  add(...values: Value[]): void {
    this.statements.push(values);
    for (const value of values) {
      value.isPinned = true;
      this.use(value);
    }
  }

  run(code: number[], ...operands: Value[]): void {
    this.add(new Value(0, code, operands));
  }

  private use(value: Value): void {
    if (value.expiry && !value.isPinned) {
      value.isPinned = true;
      value.expiry.push(value);
    }
    if (value.uses++ > 0) return;
    for (let i = 0; i < value.operands.length; i++) this.use(value.operands[i]);
  }

  scalarAt(address: number): Value {
    const found = this.unstored.get(address)?.value ?? this.loads.get(address);
    if (found) return found;
    const load = new Value(wasm.F64, wasm.access([wasm.LOAD_F64], 8 * address), [this.values]);
    load.address = address;
    load.known = this.known(address);
    load.readers = [load];
    this.isNoted[address] = 1;
    this.loads.set(address, load);
    return load;
  }

  /** Two scalars, as one scalar or one pair if that is free. */
  lanesOf(low: Value, high = low): Lanes {
    const { address, whole } = low;
    if (low === high || (low.known === high.known && Object.is(low.known, high.known)))
      return [low];
    if (isLowLane(low) && whole!.parts![1] === high) return [whole!];
    if (!isInMemory(low) || !isInMemory(high) || high.address !== address + 1) return [low, high];
    const pair = reload(wasm.LOAD, low, high);
    pair.parts = [low, high];
    return [pair];
  }

  /** Entry i of an operand, and the next unless that is `end`. */
  read(operand: Operand, i: number, end: number): Lanes {
    const at = (place: number) => this.scalarAt(addressOf(operand, place));
    return this.lanesOf(at(i), i + 1 < end ? at(i + 1) : undefined);
  }

  /** Sets entry i of a step's results, and the next unless that is `end`. */
  write({ out, lastReads }: Step, i: number, end: number, lanes: Lanes): void {
    const { 0: low, 1: high = low } = split(lanes);
    this.set(out.first + i, low, lastReads[i]);
    if (i + 1 < end) this.set(out.first + i + 1, high, lastReads[i + 1]);
  }

  set(address: number, value: Value, lastRead: number): void {
    this.isNoted[address] = 1;
    this.unstored.set(address, { value, lastRead });
  }

  /** Notes that the next statements write these places. */
  overwrite(first: number, length: number): void {
    const expiry: Value[] = [];
    this.statements.push(expiry);
    for (let address = first; address < first + length; address++) {
      if (!this.isNoted[address]) continue;
      this.loads.get(address)?.readers!.forEach((load) => (load.expiry ??= expiry));
      this.loads.delete(address);
      this.unstored.delete(address);
    }
  }

  /** Stores the value at an address, if step `index` or a later one reads it. */
  private storeAt(address: number, index: number): void {
    const due = (at: number) => {
      const entry = this.unstored.get(at);
      return entry && entry.lastRead >= index ? entry.value : undefined;
    };
    let value = due(address);
    if (!value) return;
    // A load of a pair stalls unless one store wrote both of its lanes.
    const [low, high] = [due(address & ~1), due(address | 1)];
    if (low && high) [address, value] = [address & ~1, join(this.lanesOf(low, high))];
    this.overwrite(address, low && high ? 2 : 1);
    this.add(store(this.values, 8 * address, value));
  }

  /** Puts the first entries of a step's operand in memory. */
  flush(operand: Operand, count: number, { index }: Step): void {
    for (let i = 0; i < count && (operand.list || operand.first < this.isNoted.length); i++) {
      const address = addressOf(operand, i);
      if (this.isNoted[address]) this.storeAt(address, index);
    }
  }

  /** Stores what step `index` and the later ones read, and forgets the rest. */
  flushAll(index: number): void {
    for (const address of [...this.unstored.keys()]) this.storeAt(address, index);
    this.unstored.clear();
    this.loads.clear();
  }

  /** The function's bytes. */
  finish(result: Value): number[] {
    this.run([wasm.END], result);
    return writeBody(this.statements.flat(), this.types, this.spare);
  }
}
