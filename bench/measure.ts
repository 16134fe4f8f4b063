// Timing and printing, shared by the suites.

import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { Bench } from "tinybench";

export type Row = Record<string, string | number>;

export function median(values: number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(values.length - 1) >> 1] + sorted[values.length >> 1]) / 2;
}

/** The median nanoseconds that a task takes, once it is warm. */
export function time(task: () => void): number {
  const options = { time: 150, iterations: 2, warmupTime: 150, warmupIterations: 1, throws: true };
  const [{ result }] = new Bench(options).add("task", task, { async: false }).runSync();
  return "latency" in result ? result.latency.p50 * 1e6 : NaN;
}

/** Each rival's best of three measurements. They take turns, so that a busy spell hits all alike. */
export function race(rivals: (() => number)[]): number[] {
  const rounds = [1, 2, 3].map(() => rivals.map((measure) => measure()));
  return rivals.map((_, i) => Math.min(...rounds.map((round) => round[i])));
}

/**
 * Runs a script of bench/cases in a process of its own, and returns the number that it prints.
 * V8 can then specialise to one model. And once a WASM memory has grown, V8 adds a check to every
 * typed-array access in the process, which would slow the TypeScript baseline by up to 70%.
 */
export function isolated(name: string, ...args: string[]): number {
  const script = fileURLToPath(new URL(`cases/${name}.ts`, import.meta.url));
  return Number(execFileSync(process.execPath, [...process.execArgv, script, ...args]));
}

export function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

export function geometricMean(values: number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export function figure(value: number | string): string {
  if (typeof value === "string") return value;
  return value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
}

/** The rows, and one more that holds the geometric means of some columns. */
export function withGeometricMean(rows: Row[], ...columns: string[]): Row[] {
  const means = columns.map((key) => [key, geometricMean(rows.map((row) => Number(row[key])))]);
  return [...rows, { [Object.keys(rows[0])[0]]: "Geometric mean", ...Object.fromEntries(means) }];
}

/** Prints rows as a Markdown table. A row may lack some columns. */
export function printTable(title: string, rows: Row[]): void {
  if (rows.length === 0) return;
  const fullest = rows.map(Object.keys).sort((a, b) => b.length - a.length);
  const keys = [...new Set(fullest.flat())];
  const cells = [keys, ...rows.map((row) => keys.map((key) => figure(row[key] ?? "")))];
  const widths = keys.map((_, j) => Math.max(...cells.map((line) => line[j].length)));
  cells.splice(
    1,
    0,
    widths.map((width) => "-".repeat(width)),
  );
  const lines = cells.map(
    (line) => `| ${line.map((cell, j) => cell.padEnd(widths[j])).join(" | ")} |`,
  );
  console.log(`\n${title}\n\n${lines.join("\n")}`);
}

/** From this dimension up, a run's time is compared with that of its gradients. */
export const MANY_DIMENSIONS = 100;
