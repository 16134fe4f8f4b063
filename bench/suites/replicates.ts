// Whole replicates against the same algorithm in pure TypeScript.

import { writeFileSync } from "node:fs";
import { tuneSync } from "../../src/index.js";
import { MODELS } from "../cases/models.js";
import { isolated, printTable, race } from "../measure.js";

const NAMES = ["double well, d = 100", "lattice, 10³", "logistic, 100 × 5", "German credit"];
const PLAN_FILE = "build/bench-plan.json";

export function replicates(): void {
  const rows = NAMES.flatMap((name) => {
    const model = MODELS[name]();
    if (!model) return [];
    // The baseline does not merge equal rows, so neither side may.
    const plan = { ...tuneSync(model, { seed: 1 }), mergeRows: undefined };
    writeFileSync(PLAN_FILE, JSON.stringify(plan));
    const [wasm, typescript] = race(
      ["wasm", "typescript"].map(
        (side) => () => isolated("replicates", side, name, PLAN_FILE) / 1e6,
      ),
    );
    return {
      Model: name,
      WASM: wasm,
      TypeScript: typescript,
      "TypeScript ÷ WASM": typescript / wasm,
    };
  });
  printTable("One replicate of the default method, in milliseconds", rows);
}
