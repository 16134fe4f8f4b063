// A straight-line program over arrays of f64, and its interpreter.

import { TABLE } from "../math/constants";
import { RecordReader } from "../record";
import { SolverBlock } from "../solvers";
import { address, allocateVector, copy, scale, setEntry } from "../vector";
import {
  Arithmetic,
  chain,
  gather,
  gatherAll,
  gatherMultiplyAdd,
  recurrence,
  scalars,
} from "./arithmetic";
import { runBlock, scratchLength } from "./blocks";
import { mapEntries } from "./elementwise";
import { Runs } from "./emitting";
import { after, countOf, word } from "./instructions";
import { LogSum } from "./log-sums";
import { Block, Code, Op } from "./operations";
import { panels, runDots, runSum, sparseDots, sparseSums } from "./reductions";
import { Subroutines } from "./subroutines";

export class Tape {
  /** The caller fills the inputs. Both are vectors, but the results' padding holds anything. */
  inputs: usize;
  results: usize;
  resultCount: i32;
  /** The word before each part of it is 0, or the place in the table of an emitted function. */
  code: usize;
  private runs!: Runs;
  private scratch: usize;

  constructor(
    record: RecordReader,
    private subroutines: Subroutines | null = null,
  ) {
    const first = record.next;
    const sizes = record.field();
    const code = record.field();
    const constants = record.field();
    const notFinite = record.field();
    const workLength = <i32>sizes.at(0);
    const values = allocateVector(workLength + constants.length + 8);
    const fixed = address(values, workLength);
    copy(fixed, constants.values, constants.length);
    // JSON has no such numbers, so they come as a place and a sign, with 0 for NaN and 2 for −0.
    // 3 is for the address of the solver whose record follows that place.
    for (let i = 0; i < notFinite.length; i += 2) {
      const place = <i32>notFinite.at(i);
      const sign = notFinite.at(i + 1);
      let value = sign == 2 ? -0.0 : sign * Infinity;
      if (sign == 3) value = <f64>changetype<usize>(new SolverBlock(address(fixed, place + 1)));
      setEntry(fixed, place, value);
    }
    this.inputs = values;
    this.results = address(values, <i32>sizes.at(1));
    this.resultCount = <i32>sizes.at(2);
    this.scratch = allocateVector(scratchLength(<i32>sizes.at(3)));
    const words = allocateVector((code.length >> 1) + 1) + 4;
    this.code = words;
    this.runs = new Runs(first, words, Code.tape);
    for (let i = 0; i < code.length; i++) {
      const value = <i32>code.at(i);
      const linked = value < 0 ? address(values, -1 - value) : <usize>value;
      store<u32>(this.code + ((<usize>i) << 2), linked);
    }
  }

  /** Copies `count` results, from number `first` on, into a vector. */
  takeResults(out: usize, first: i32, count: i32): void {
    scale(out, 1, address(this.results, first), count);
    if (count & 1) setEntry(out, count, 0);
  }

  /** Runs the first part, and returns where the second begins. */
  start(): usize {
    this.runs.count();
    return this.resume(this.code);
  }

  /** Runs up to the next stop, and returns the place after it. */
  resume(code: usize): usize {
    const emitted = load<u32>(code - 4);
    return emitted ? this.call(emitted, 0) : this.interpret(code, 0);
  }

  /** Calls the emitted function at a place in the table. Only a solver's step has a `state`. */
  @inline call(emitted: u32, state: usize): usize {
    return call_indirect<usize>(emitted, this, this.inputs, this.code, TABLE, state);
  }

  /** Runs up to `end` or past the next stop, and returns the place that it has reached. */
  interpret(code: usize, end: usize): usize {
    do {
      const op = load<i32>(code);
      switch (op) {
        case Op.multiplyAdd:
          code = Arithmetic.multiplyAdd(code, false, false);
          break;
        case Op.scaleAdd:
          code = Arithmetic.multiplyAdd(code, true, false);
          break;
        case Op.multiplyShift:
          code = Arithmetic.multiplyAdd(code, false, true);
          break;
        case Op.scaleShift:
          code = Arithmetic.multiplyAdd(code, true, true);
          break;
        case Op.gather:
          code = gather(code);
          break;
        case Op.gatherMultiplyAdd:
          code = gatherMultiplyAdd(code);
          break;
        case Op.gatherAll:
          code = gatherAll(code);
          break;
        case Op.scalars:
          code = scalars(code);
          break;
        case Op.chain:
          code = chain(code);
          break;
        case Op.recurrence:
          code = recurrence(code);
          break;
        case Op.logSum:
          code = LogSum.run(false, code);
          break;
        case Op.log1pSum:
          code = LogSum.run(true, code);
          break;
        case Op.sparseDots:
          code = sparseDots(code);
          break;
        case Op.sparseSums:
          code = sparseSums(code);
          break;
        case Op.runSum:
          code = runSum(code);
          break;
        case Op.runDots:
          code = runDots(code);
          break;
        case Op.panels:
          code = panels(code);
          break;
        case Op.block:
          code = this.block(code);
          break;
        case Op.stop:
          return after(code, 0);
        default:
          code = mapEntries(op, code);
      }
    } while (code != end);
    return end;
  }

  /** The count is the size. Words: out, the operands, the columns, and the block's number. */
  private block(code: usize): usize {
    const size = <i32>countOf(code);
    const columns = <i32>word(code, 2);
    const kind = <i32>word(code, 3);
    const out = word(code, 0);
    if (kind == Block.table) this.subroutines!.table(out, word(code, 1), columns);
    else if (kind == Block.loop) this.subroutines!.loop(out, word(code, 1), columns);
    else runBlock(kind, size, columns, out, word(code, 1), this.scratch);
    return after(code, 4);
  }
}
