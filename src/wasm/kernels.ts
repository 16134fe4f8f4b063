// WASM functions that need no model: the tape's, with which the compiler folds constants, and the
// pilot's matrix products.

import type { Elementary } from "../math/elementary.js";
import { Linker } from "./emitter/linker.js";
import { compiledModule } from "./module.js";

interface Kernels extends Elementary {
  memory: WebAssembly.Memory;
  reset(): void;
  allocate(count: number): number;
  logGammaOf(x: number): number;
  digammaOf(x: number): number;
  elementary(index: number, a: number, b: number): number;
  special(index: number, a: number, b: number, c: number): number;
  multiplyTransposed(
    out: number,
    a: number,
    b: number,
    rows: number,
    columns: number,
    inner: number,
  ): void;
  runBlock(kind: number, size: number, columns: number, out: number, operands: number): void;
  runSolver(record: number, out: number, operands: number): void;
  tightenSolvers(factor: number): void;
  restartSequence(seed: number): void;
  loadGenerator(record: number): number;
  generate(x: number, seed: number, chain: number, draw: number): number;
}

let shared: Kernels | undefined;

/** An instance of its own, whose memory goes when it does. */
export function freshKernels(): Kernels {
  const host = { gradLogDensity() {}, logDensity() {}, observe() {} };
  const linker = new Linker();
  const imports = { host, emit: { hotTape: linker.hotTape } };
  return (linker.exports = new WebAssembly.Instance(compiledModule(), imports).exports as never);
}

export function kernels(): Kernels {
  return (shared ??= freshKernels());
}
