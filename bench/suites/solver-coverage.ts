// How often the 95% intervals of a model with a differential equation hold the posterior means of
// its closed form, with the solver's error heeded and ignored. BENCH_SEEDS sets how many runs.

import { estimateSync, type Result } from "../../src/index.js";
import { stanModel } from "../../src/stan/index.js";
import { oscillator } from "../../test/support/oscillator.js";
import { median, printTable, type Row } from "../measure.js";

const SEEDS = Number(process.env.BENCH_SEEDS ?? 500);
/** The runs that ignore the error are one in so many. */
const STRIDE = 10;
/** It takes minutes, so it says how far it is after so many runs. */
const REPORTED = 100;
const TOLERANCES = { default: undefined, "1e-3": 1e-3 };

function coverage(runs: Result[], name: string, truth: number): number {
  const j = runs[0].names.indexOf(name);
  const covers = ({ lower, upper }: Result) => lower[j] <= truth && truth <= upper[j];
  return (100 * runs.filter(covers).length) / runs.length;
}

export async function solverCoverage(): Promise<void> {
  const rows: Row[] = [];
  for (const [title, tolerance] of Object.entries(TOLERANCES)) {
    if (!new RegExp(process.env.BENCH_ONLY ?? "").test(title)) continue;
    const { code, data, truths } = oscillator(tolerance);
    const model = await stanModel(code, data);
    const runs = Array.from({ length: SEEDS }, (_, n) => {
      if (n % REPORTED === 0) console.error(`Tolerance ${title}: ${n} of ${SEEDS} runs`);
      return estimateSync(model, { seed: n + 1 });
    });
    const blind = runs
      .filter((_, n) => n % STRIDE === 0)
      .map(({ seed, plan }) => estimateSync(model, { seed, plan: { ...plan, solver: undefined } }));
    for (const [name, { mean, sd }] of Object.entries(truths)) {
      const j = runs[0].names.indexOf(name);
      rows.push({
        Tolerance: title,
        Value: name,
        "Coverage (%)": coverage(runs, name, mean),
        "Standard error (sd)": median(runs.map(({ standardError }) => standardError[j] / sd)),
        "Factor on tolerances": median(runs.map(({ plan }) => plan.solver!.tightening)),
        "Coverage if ignored (%)": coverage(blind, name, mean),
      });
    }
  }
  printTable(`Coverage of 95% intervals with a solver, over ${SEEDS} default runs`, rows);
}
