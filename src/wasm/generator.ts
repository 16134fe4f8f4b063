// Computes a Stan program's values at its draws, in a WASM instance of its own.

import { LangevinError } from "../base/errors.js";
import type { Quantities } from "../models/quantities.js";
import { allocating } from "./engine.js";
import { freshKernels } from "./kernels.js";
import { recordLength, writeRecord } from "./records.js";

/** A draw needs one solve without slopes, so it can afford tolerances this much tighter. */
const DRAW_TIGHTENING = 1e-3;

export class Generator {
  /** The cause that made the latest draw's generated quantities NaN, or −1. */
  cause = -1;
  private readonly wasm = freshKernels();
  /** The places of the values and of the points of so many draws. */
  private room = { count: 0, out: 0, given: 0 };
  private failures: number[];

  /** `tightening` is the factor that the chains have on the solvers' tolerances. */
  constructor(
    private readonly quantities: Quantities,
    tightening = 1,
  ) {
    const { wasm } = this;
    wasm.tightenSolvers(tightening * DRAW_TIGHTENING);
    const { dimension, causes, fields } = quantities;
    allocating(() => {
      const record = fields.map((field) => [field]);
      const start = wasm.allocate(recordLength(record));
      writeRecord(this.view(start, recordLength(record)), record);
      wasm.loadGenerator(start, dimension);
    });
    this.failures = causes.map(() => 0);
  }

  private view(pointer: number, length: number): Float64Array {
    return new Float64Array(this.wasm.memory.buffer, pointer >>> 0, length);
  }

  /**
   * The values at `count` unconstrained points, which are a chain's draws from number `first` on. They
   * depend on nothing else, and are valid until the next call.
   */
  draw(
    points: ArrayLike<number>,
    seed: number,
    chain: number,
    first: number,
    count = 1,
  ): Float64Array {
    const { wasm, quantities } = this;
    const [dimension, width] = [quantities.dimension, quantities.names.length];
    allocating(() => {
      if (count <= this.room.count) return;
      const [out, given] = [width, dimension].map((each) => wasm.allocate(count * each) >>> 0);
      this.room = { count, out, given };
    });
    const { out, given } = this.room;
    this.view(given, count * dimension).set(points);
    for (let n = 0; n < count;) {
      const places = [out + 8 * n * width, given + 8 * n * dimension];
      n += wasm.generateRows(...places, count - n, dimension, width, seed, chain, first + n);
      this.cause = wasm.latestCause();
      if (this.cause < 0) continue;
      const fatal = quantities.fatal[this.cause];
      if (fatal) throw new LangevinError("invalid-data", fatal);
      this.failures[this.cause]++;
    }
    return this.view(out, count * width);
  }

  /** False only if none of the values that `draw` has just given is NaN. */
  mayHaveNaN({ byteOffset, length }: Float64Array): boolean {
    return this.wasm.mayHaveNaN(byteOffset, length) !== 0;
  }

  /** For each cause, the draws that it has failed since the last call. */
  takeFailures(): number[] {
    const { failures } = this;
    this.failures = failures.map(() => 0);
    return failures;
  }
}
