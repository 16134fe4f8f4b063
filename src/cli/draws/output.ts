// What the command prints of a fit.

import type { Loo } from "../../diagnostics/loo.js";
import * as text from "../../report/draws/rows.js";
import type { RunFlags } from "../flags.js";
import { aligned, MOST_ROWS, printWarnings } from "../output.js";

function table(fit: text.SummarizedFit, loo: Loo | undefined, isWhole: boolean): string {
  const { rows, hidden } = text.fitRows(fit, MOST_ROWS, isWhole);
  const more = hidden > 0 ? [`${hidden} values are not shown; --json prints them all.`] : [];
  const notes = [text.fitLegend(rows), text.fitSummary(fit), text.boundSummary(fit)];
  if (loo) notes.push("", ...text.looSummary(loo, fit));
  return [...aligned(rows), ...more, "", ...notes].join("\n");
}

/** JSON has the summaries, and leaves the draws themselves to the CSV files. */
export function printFit(fit: text.SummarizedFit, loo: Loo | undefined, flags: RunFlags): void {
  const printed = flags.json
    ? JSON.stringify({ ...fit, sampler: undefined, loo })
    : table(fit, loo, flags.variables !== undefined);
  process.stdout.write(`${printed}\n`);
  printWarnings([...fit.warnings, ...(loo?.warnings ?? [])]);
}
