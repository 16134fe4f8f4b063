// Whole replicates against the same algorithm in pure TypeScript.

import { isolated, printTable } from "../measure.js";

const MODELS = ["double well, d = 100", "lattice, 10³", "logistic, 100 × 5", "German credit"];

export function replicates(): void {
  const script = new URL("../cases/replicates.ts", import.meta.url);
  const rows = MODELS.flatMap((model) => {
    const timings = isolated<number[] | null>(script, model, "ubu");
    if (!timings) return [];
    const [wasm, typescript] = timings.map((nanoseconds) => nanoseconds / 1e6);
    return { Model: model, WASM: wasm, TypeScript: typescript, "TypeScript ÷ WASM": typescript / wasm };
  });
  printTable("One replicate of the default method, in milliseconds", rows);
}
