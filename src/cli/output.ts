// What the command prints: results on standard output, and everything else on standard error.

import { createRequire } from "node:module";
import type { Warning } from "../base/errors.js";
import type { PilotProgress, Progress } from "../plan/options.js";
import type { Decision } from "../plan/plan.js";
import { legend, pilotStatus, resultRows, runSummary } from "../report/rows.js";
import type { Result } from "../result/result.js";
import type { SampleProgress } from "../sample/options.js";

export const MOST_ROWS = 200;

/** A name from a file must not be able to steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, " ");
}

export function say(message: string): void {
  const clearLine = process.stderr.isTTY ? "\r\x1b[K" : "";
  process.stderr.write(`${clearLine}${message.split("\n").map(printable).join("\n")}\n`);
}

/** The first column goes to the left, and the others to the right. */
export function aligned(cells: string[][]): string[] {
  const rows = cells.map((row) => row.map(printable));
  const widths = rows[0].map((_, j) => Math.max(...rows.map((row) => row[j].length)));
  return rows.map((row) =>
    row.map((cell, j) => (j === 0 ? cell.padEnd(widths[j]) : cell.padStart(widths[j]))).join("  "),
  );
}

function table(result: Result): string {
  const lines = aligned(resultRows(result, MOST_ROWS));
  const hidden = result.names.length - MOST_ROWS;
  if (hidden > 0) lines.push(`… and ${hidden} more, which --json prints.`);
  return [...lines, "", legend(result), runSummary(result)].join("\n");
}

export function printResult(result: Result, asJson: boolean): void {
  process.stdout.write(`${asJson ? JSON.stringify(result) : table(result)}\n`);
  printWarnings(result.warnings);
}

export function printWarnings(warnings: Warning[]): void {
  for (const { code, message } of warnings) say(`Warning (${code}): ${message}`);
}

export function printDecisions(decisions: Decision[] = []): void {
  if (decisions.length === 0) return say("No pilot's decisions are on record for this run.");
  say("The pilot's decisions:");
  for (const { subject, choice, measured } of decisions) {
    const figures = Object.entries(measured).map(([name, value]) => `${name}: ${value}`);
    say(`  ${subject}: ${choice}${figures.length > 0 ? ` (${figures.join("; ")})` : ""}`);
  }
}

export interface ProgressBar {
  tuning(progress: PilotProgress): void;
  update(progress: Progress | SampleProgress): void;
  show(fraction: number, status: string): void;
  stop(): void;
}

/** Null unless standard error is a terminal. */
export function progressBar(): ProgressBar | null {
  if (!process.stderr.isTTY) return null;
  // Loading it takes 10 ms, which a run from a script is spared.
  const library: typeof import("cli-progress") = createRequire(import.meta.url)("cli-progress");
  const bar = new library.SingleBar({
    format: "{bar} {percentage}%  {status}",
    clearOnComplete: true,
    barsize: 30,
  });
  bar.start(1000, 0, { status: "tuning…" });
  const show = (fraction: number, status: string) =>
    bar.update(Math.floor(1000 * fraction), { status });
  let first: Progress | SampleProgress | undefined;
  return {
    tuning: (progress) => show(0, pilotStatus(progress)),
    update(progress) {
      const { fraction, seconds } = progress;
      first ??= progress;
      const left = ((seconds - first.seconds) * (1 - fraction)) / (fraction - first.fraction);
      const time = left < 120 ? `${Math.ceil(left)} s` : `${Math.round(left / 60)} min`;
      const estimate = left >= 0 && left < Infinity ? `, about ${time} left` : "";
      const done =
        "draws" in progress
          ? `${progress.draws} draws a chain`
          : `${progress.replicates} replicates`;
      show(fraction, done + estimate);
    },
    show,
    stop: () => bar.stop(),
  };
}
