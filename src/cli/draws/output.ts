// What the command prints of a fit.

import { MOST_DIGITS } from "../../csv/stan-csv.js";
import type { Loo } from "../../diagnostics/loo.js";
import { listNames } from "../../pilot/probe/names.js";
import * as text from "../../report/draws/rows.js";
import type { RunFlags } from "../flags.js";
import { aligned, MOST_ROWS, printDecisions, printWarnings, say } from "../output.js";

function table(fit: text.SummarizedFit, loo: Loo | undefined, asked?: string[]): string {
  const { rows, hidden } = text.fitRows(fit, MOST_ROWS, asked);
  const more = hidden > 0 ? [`--json prints the other ${text.counted(hidden, "value")}.`] : [];
  const notes = [text.fitLegend(rows), text.fitSummary(fit), text.boundSummary(fit)];
  if (loo) notes.push("", ...text.looSummary(loo, fit));
  return [...aligned(rows), ...more, "", ...notes].join("\n");
}

/** JSON has the summaries, and leaves the draws themselves to the CSV files. */
export function printFit(fit: text.SummarizedFit, loo: Loo | undefined, flags: RunFlags): void {
  const printed = flags.json
    ? JSON.stringify({ ...fit, sampler: undefined, loo })
    : table(fit, loo, flags.variables);
  process.stdout.write(`${printed}\n`);
  printWarnings([...fit.warnings, ...(loo?.warnings ?? [])]);
  if (flags.explain) printDecisions(fit.decisions);
}

/** Names the values whose spread is lost in the last digit that the files keep. */
export function warnOfRounding(fit: text.SummarizedFit, digits: number): void {
  const blurred = fit.names.filter((_, j) => {
    const isCoarse = fit.sd[j] < Math.abs(fit.mean[j]) * 10 ** (1 - digits);
    return isCoarse && !fit.isInteger[j] && !text.isConstant(fit, j);
  });
  if (blurred.length === 0) return;
  say(
    `Warning: the files' ${digits} digits hide how ${listNames(blurred)} varied. Give --digits ${MOST_DIGITS}.`,
  );
}
