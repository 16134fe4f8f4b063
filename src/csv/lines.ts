// Rows of numbers as lines of a CSV file. assembly/csv does the work.

import { freshKernels } from "../wasm/kernels.js";

interface Exports {
  memory: WebAssembly.Memory;
  allocate(count: number): number;
  prepareLines(significantDigits: number): void;
  writeLine(out: number, row: number, order: number, count: number): number;
}

/** The room for a number and its comma, in f64. */
const TEXT_ROOM = 4;

export class LineWriter {
  /** The numbers of the next line. */
  readonly row: Float64Array;
  private readonly exports = freshKernels() as unknown as Exports;
  private readonly order: Int32Array;
  private readonly text: Uint8Array;

  /** `order` lists the places in `row`, as they are to be written. */
  constructor(order: number[], significantDigits: number) {
    const { allocate, memory, prepareLines } = this.exports;
    const count = order.length;
    prepareLines(significantDigits);
    const [row, places, text] = [1, 1, TEXT_ROOM].map((room) => allocate(room * count) >>> 0);
    this.row = new Float64Array(memory.buffer, row, count);
    this.text = new Uint8Array(memory.buffer, text, 8 * TEXT_ROOM * count);
    this.order = new Int32Array(memory.buffer, places, count);
    this.order.set(order);
  }

  /** The bytes of `row`'s line, which are valid until the next. */
  line(): Uint8Array {
    const { text, row, order } = this;
    const end = this.exports.writeLine(
      text.byteOffset,
      row.byteOffset,
      order.byteOffset,
      row.length,
    );
    return text.subarray(0, (end >>> 0) - text.byteOffset);
  }
}
