// The exports that describe draws, one value at a time. src/diagnostics calls them.

import { LeaveOneOut } from "./leave-one-out";
import { Summary } from "./summary";

let summary: Summary | null = null;
let leaveOneOut: LeaveOneOut | null = null;

/** Makes room for one value's draws, and returns where to write them. */
export function prepareDraws(chains: i32, draws: i32): usize {
  summary = new Summary(chains, draws);
  leaveOneOut = new LeaveOneOut(summary!);
  return summary!.draws;
}

/** The mean, sd, standard error, R-hat, and bulk and tail effective sample sizes. */
export function summarizeDraws(): usize {
  summary!.summarize();
  return summary!.figures;
}

/** Of the draws that were last summarised. */
export function drawQuantile(probability: f64): f64 {
  return summary!.quantile(probability);
}

export function drawQuantileError(probability: f64): f64 {
  return summary!.quantileError(probability);
}

/** For draws of a log likelihood: `LeaveOneOut.figures`, or 0 if one is not finite. */
export function leaveOut(): usize {
  return leaveOneOut!.run() ? leaveOneOut!.figures : 0;
}
