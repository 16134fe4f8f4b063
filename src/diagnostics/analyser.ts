// A WASM instance that holds one value's draws at a time. assembly/diagnostics does the work.

interface Exports {
  memory: WebAssembly.Memory;
  prepareDraws(chains: number, draws: number): number;
  summarizeDraws(): number;
  drawQuantile(probability: number): number;
  drawQuantileError(probability: number): number;
  leaveOut(): number;
}

/** The mean, sd, standard error, R-hat, and bulk and tail effective sample sizes. */
const FIGURE_COUNT = 6;

export class Analyser {
  readonly exports: Exports;
  private readonly pointer: number;

  /** `size` counts the draws of all chains. It takes memory in that instance. */
  constructor(instance: object, chains: number, size: number) {
    this.exports = instance as Exports;
    this.pointer = this.exports.prepareDraws(chains, size / chains);
  }

  load(draws: Float64Array): Exports {
    this.view(this.pointer, draws.length).set(draws);
    return this.exports;
  }

  /** The figures, then the quantiles, and then their errors. */
  summarize(draws: Float64Array, probabilities: number[]): number[] {
    const wasm = this.load(draws);
    const row = Array.from(this.view(wasm.summarizeDraws(), FIGURE_COUNT));
    for (const each of probabilities) row.push(wasm.drawQuantile(each));
    for (const each of probabilities) row.push(wasm.drawQuantileError(each));
    return row;
  }

  view(pointer: number, length: number): Float64Array {
    return new Float64Array(this.exports.memory.buffer, pointer >>> 0, length);
  }
}
