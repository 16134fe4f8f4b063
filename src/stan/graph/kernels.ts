// The tape's own WASM functions, for folding constants: one implementation serves both.

import { compiledModule } from "../../wasm/module.js";

interface Kernels {
  memory: WebAssembly.Memory;
  reset(): void;
  allocate(count: number): number;
  logGammaOf(x: number): number;
  digammaOf(x: number): number;
  special(index: number, a: number, b: number, c: number): number;
  runBlock(kind: number, size: number, columns: number, out: number, operands: number): void;
}

let shared: Kernels | undefined;

/** An instance of its own, whose memory goes when it does. */
export function freshKernels(): Kernels {
  const host = { gradLogDensity() {}, logDensity() {}, observe() {} };
  return new WebAssembly.Instance(compiledModule(), { host }).exports as unknown as Kernels;
}

export function kernels(): Kernels {
  return (shared ??= freshKernels());
}
