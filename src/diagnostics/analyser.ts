// A WASM instance that holds one value's draws at a time. assembly/diagnostics does the work.

import { freshKernels } from "../wasm/kernels.js";

interface Exports {
  memory: WebAssembly.Memory;
  prepareDraws(chains: number, draws: number): number;
  summarizeDraws(): number;
  drawQuantile(probability: number): number;
  drawQuantileError(probability: number): number;
  leaveOut(): number;
}

export class Analyser {
  readonly exports = freshKernels() as unknown as Exports;
  private readonly pointer: number;

  /** `size` counts the draws of all chains. */
  constructor(chains: number, size: number) {
    this.pointer = this.exports.prepareDraws(chains, size / chains);
  }

  load(draws: Float64Array): Exports {
    this.view(this.pointer, draws.length).set(draws);
    return this.exports;
  }

  view(pointer: number, length: number): Float64Array {
    return new Float64Array(this.exports.memory.buffer, pointer >>> 0, length);
  }
}
