// Turns a tape into a WASM module that gives the interpreter's bits, sooner.
//
// Short arrays and scalars become straight-line code, and long arrays of one length share a loop.
// The rest is handed back to the interpreter, an instruction at a time. Addresses are relative, so
// one module serves every copy of the tape.

import { Op } from "../../../assembly/tape/operations.js";
import * as wasm from "./binary.js";
import { Body } from "./body.js";
import { Tie, tieOf } from "./fusion.js";
import { KERNELS } from "./kernels.js";
import { memberOf, writeLoop, writeUnrolled, type Member } from "./loop.js";
import { decode, findLastReads, readsOf, SHORTEST_LOOP, WIDTH } from "./steps.js";
import type { Fields, Instruction, Operand, Step } from "./steps.js";
import { totalCount } from "./sums.js";
import { local, offset, Value } from "./values.js";

/** An engine takes more than linear time to optimise a function, so one ends at so many entries. */
const LONGEST_FUNCTION = 1500;
/** More steps than this in a loop, or more running totals, would not fit the registers. */
const MOST_MEMBERS = 16;
const MOST_TOTALS = 6;
/** Each step is compared with those of all the loops that are open. */
const MOST_LOOPS = 8;

export interface Emitted {
  bytes: Uint8Array<ArrayBuffer>;
  /** For each part of the tape, the word at which it starts and the number of its function. */
  parts: number[][];
}

export interface Emitter {
  /** The entries that a run computes, and those that would be written out. */
  work: number;
  size: number;
  emit(): Emitted;
}

const codeAt = (word: number): Value => offset(local(wasm.CODE), 4 * word);

function isLooped({ op, count }: Step): boolean {
  return count >= SHORTEST_LOOP && op !== Op.sparseDots && op !== Op.sparseSums;
}

export class TapeEmitter implements Emitter {
  work = 0;
  size = 0;
  /** Whether it has a block, whose words do not say what it reads and writes. */
  readonly hasBlock: boolean;
  private isAnalysed = false;
  private readonly instructions: Instruction[];
  private readonly known: (address: number) => number;
  private readonly newBody: () => Body;
  body: Body;
  /** The loops that later steps may still join, by their count of turns. */
  private readonly loops = new Map<number, Member[]>();

  constructor(private readonly fields: Fields) {
    const [sizes, words, values, notFinite] = fields;
    const constants = Float64Array.from(values);
    for (let i = 0; i < notFinite.length; i += 2) {
      constants[notFinite[i]] = notFinite[i + 1] === 2 ? -0 : NaN;
    }
    this.known = (address) => (address < sizes[0] ? NaN : constants[address - sizes[0]]);
    // The loader leaves room past the constants.
    const spare = 8 * ((sizes[0] + values.length + 7) & -2);
    const isNoted = new Uint8Array(sizes[0]);
    this.newBody = () => new Body(this.known, spare, isNoted);
    this.body = this.newBody();
    this.instructions = decode(words, (op) => op in KERNELS);
    this.hasBlock = this.instructions.some(({ op }) => op === Op.block);
    for (const { steps, isInterpreted } of this.instructions) {
      for (const step of isInterpreted ? [] : steps) {
        this.work += step.count;
        this.size += isLooped(step) ? WIDTH + (step.count % WIDTH) : step.count;
      }
    }
  }

  emit(): Emitted {
    findLastReads(this.instructions, this.fields[0]);
    const bodies: number[][] = [];
    const parts = [[0, 1]];
    let next = 0;
    const settle = () => {
      for (const turns of this.loops.keys()) this.close(turns);
      this.body.flushAll(next);
    };
    const finish = (result: Value) => {
      settle();
      bodies.push(this.finish(result));
    };
    const limitLength = () => {
      if (this.body.size < LONGEST_FUNCTION) return;
      const parameters = wasm.PARAMETERS.map((index) => local(index));
      finish(new Value(wasm.I32, [wasm.CALL, ...wasm.number(bodies.length + 2)], parameters));
    };
    for (const instruction of this.instructions) {
      const { op, to, steps, isInterpreted } = instruction;
      if (op === Op.stop) {
        finish(codeAt(to));
        parts.push([to, bodies.length + 1]);
      } else if (isInterpreted) {
        limitLength();
        if (op === Op.block) settle();
        this.interpret(instruction);
        next += steps.length;
      } else {
        for (const step of steps) {
          limitLength();
          this.take(step);
          next++;
        }
      }
    }
    return { bytes: wasm.moduleOf(bodies), parts: parts.slice(0, -1) };
  }

  /** Gives the bytes of the function in hand, and starts another. */
  finish(result: Value): number[] {
    const { body } = this;
    this.body = this.newBody();
    return body.finish(result);
  }

  /** Adds a run of a tape of one part and no block to `body`, with its first inputs, and gives its results. */
  inline(inputs: Value[]): Value[] {
    const {
      body,
      instructions,
      fields: [sizes],
    } = this;
    if (!this.isAnalysed) findLastReads(instructions, sizes);
    this.isAnalysed = true;
    inputs.forEach((value, address) => body.set(address, value, Infinity));
    for (const instruction of instructions) {
      if (instruction.isInterpreted) this.interpret(instruction);
      else for (const step of instruction.steps) this.take(step);
    }
    for (const turns of this.loops.keys()) this.close(turns);
    return Array.from({ length: sizes[2] }, (_, i) => body.scalarAt(sizes[1] + i));
  }

  private interpret({ from, to, steps }: Instruction): void {
    const { body } = this;
    body.size += WIDTH;
    for (const step of steps) this.closeBefore(step);
    for (const step of steps) {
      for (const operand of readsOf(step)) body.flush(operand, operand.length, step);
    }
    // The interpreter may write an array's padding too.
    for (const { out } of steps) {
      body.overwrite(out.first, out.pitch ? (out.length + WIDTH - 1) & -WIDTH : 1);
    }
    body.run([wasm.CALL, wasm.INTERPRET], local(wasm.TAPE), codeAt(from), codeAt(to));
  }

  private take(step: Step): void {
    if (step.count === 0 && !step.start) return;
    const turns = isLooped(step) ? Math.floor(step.count / WIDTH) : 0;
    if (turns) step.operands = step.operands.map((each) => this.simplest(each, step));
    this.closeBefore(step, turns);
    const member = memberOf(this.body, step);
    if (!turns) return writeUnrolled(this.body, member);
    const members = [...(this.loops.get(turns) ?? []), member];
    const totals = members.reduce((sum, { step }) => sum + (step.start ? totalCount(step) : 0), 0);
    const isFull = members.length > MOST_MEMBERS || totals > MOST_TOTALS;
    if (isFull) this.close(turns);
    this.loops.set(turns, isFull ? [member] : members);
    if (this.loops.size > MOST_LOOPS) this.close([...this.loops.keys()][0]);
  }

  /** An operand as one value, if all its entries are alike. */
  private simplest(operand: Operand, { count, start }: Step): Operand {
    const { first, list, pitch } = operand;
    if (start || (!list && pitch !== WIDTH)) return operand;
    const value = this.known(first);
    for (let i = 0; i < count; i++) {
      const isAlike = list ? list[i] === first : Object.is(this.known(first + i), value);
      if (!isAlike || (!list && value !== value)) return operand;
    }
    return { first, pitch: 0, length: 1 };
  }

  /** Writes the loops that a step must wait for. It will join the one of so many turns. */
  private closeBefore(step: Step, turns = 0): void {
    for (const [own, members] of this.loops) {
      const allowed = own === turns ? Tie.aligned : Tie.none;
      if (members.some((member) => tieOf(member.step, step) > allowed)) this.close(own);
    }
  }

  private close(turns: number): void {
    writeLoop(this.body, this.loops.get(turns)!);
    this.loops.delete(turns);
  }
}
