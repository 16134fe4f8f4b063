// WASM functions that need no model: the tape's, with which the compiler folds constants, and the
// pilot's passes over tables and matrices.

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
  transposeTable(out: number, a: number, rows: number, columns: number): void;
  runBlock(kind: number, size: number, columns: number, out: number, operands: number): void;
  runSolver(record: number, out: number, operands: number): void;
  tightenSolvers(factor: number): void;
  restartSequence(seed: number): void;
  loadGenerator(record: number, dimension: number): void;
  generateRows(...numbers: number[]): number;
  mayHaveNaN(values: number, count: number): number;
  latestCause(): number;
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

/** The exports of assembly/probes that take the place of a result, of their operands, and then numbers. */
type Pass =
  | "multiplyTransposed"
  | "meanProducts"
  | "factorLower"
  | "invertLower"
  | "regress"
  | "transposeTable"
  | "batchSums"
  | "centreRows"
  | "stretchRows"
  | "columnMoments"
  | "quadraticSums"
  | "funnelCovariances"
  | "unitResponses"
  | "fillSlots"
  | "warpLine"
  | "matchWarps"
  | "profileQuantiles";

/** Copies the operands in, calls `action` with the place of the result and theirs, and copies that out. */
export function inWasm(
  action: Pass | ((...numbers: number[]) => void),
  count: number,
  operands: ArrayLike<number>[],
  ...numbers: number[]
): Float64Array {
  const wasm = kernels() as Kernels & Record<Pass, (...numbers: number[]) => void>;
  wasm.reset();
  const places = [wasm.allocate(count)];
  for (const operand of operands) {
    const place = wasm.allocate(operand.length);
    new Float64Array(wasm.memory.buffer, place >>> 0).set(operand);
    places.push(place);
  }
  (typeof action === "string" ? wasm[action] : action)(...places, ...numbers);
  return new Float64Array(wasm.memory.buffer, places[0] >>> 0, count).slice();
}
