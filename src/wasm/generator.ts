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
  private point!: Float64Array;
  private values!: Float64Array;
  private failures: number[];

  /** `tightening` is the factor that the chains have on the solvers' tolerances. */
  constructor(
    private readonly quantities: Quantities,
    tightening = 1,
  ) {
    const { wasm } = this;
    wasm.tightenSolvers(tightening * DRAW_TIGHTENING);
    const { dimension, names, causes, fields } = quantities;
    const view = (pointer: number, length: number) =>
      new Float64Array(wasm.memory.buffer, pointer >>> 0, length);
    allocating(() => {
      const record = fields.map((field) => [field]);
      const [start, point] = [recordLength(record), dimension].map((count) => wasm.allocate(count));
      writeRecord(view(start, recordLength(record)), record);
      // Nothing is allocated after this, so the views stay valid.
      this.values = view(wasm.loadGenerator(start), names.length);
      this.point = view(point, dimension);
    });
    this.failures = causes.map(() => 0);
  }

  /** The values at an unconstrained point, valid until the next call. They depend on nothing else. */
  draw(x: ArrayLike<number>, seed: number, chain: number, draw: number): Float64Array {
    this.point.set(x);
    this.cause = this.wasm.generate(this.point.byteOffset, seed, chain, draw);
    if (this.cause < 0) return this.values;
    const fatal = this.quantities.fatal[this.cause];
    if (fatal) throw new LangevinError("invalid-data", fatal);
    this.failures[this.cause]++;
    return this.values;
  }

  /** For each cause, the draws that it has failed since the last call. */
  takeFailures(): number[] {
    const { failures } = this;
    this.failures = failures.map(() => 0);
    return failures;
  }
}
