// Timing and printing, shared by the suites.

import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { Bench } from "tinybench";

export type Row = Record<string, string | number>;

export function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}

/** The median nanoseconds of each task. They take turns, so that a busy spell hits them alike. */
export function race(tasks: (() => void)[], milliseconds = 100): number[] {
  const rounds = Array.from({ length: 5 }, () => {
    const bench = new Bench({ time: milliseconds, iterations: 2, warmupTime: 40, warmupIterations: 1, throws: true });
    tasks.forEach((task, i) => bench.add(String(i), task, { async: false }));
    return bench.runSync().map(({ result }) => ("latency" in result ? result.latency.p50 * 1e6 : NaN));
  });
  return tasks.map((_, i) => median(rounds.map((round) => round[i])));
}

/** Runs a script in a process of its own, where V8 specialises to one model, and parses its JSON. */
export function isolated<T>(script: URL, ...args: string[]): T {
  const command = [...process.execArgv, fileURLToPath(script), ...args];
  const output = execFileSync(process.execPath, command, { stdio: ["ignore", "pipe", "inherit"] });
  const lines = output.toString().trim().split("\n");
  lines.slice(0, -1).forEach((line) => console.log(line));
  return JSON.parse(lines.at(-1)!) as T;
}

export function figure(value: number): string {
  return Number(value.toPrecision(3)).toLocaleString("en-US", { maximumFractionDigits: 8 });
}

/** Prints rows as a Markdown table. */
export function printTable(title: string, rows: Row[]): void {
  if (rows.length === 0) return;
  const keys = Object.keys(rows[0]);
  const text = (value: string | number) => (typeof value === "number" ? figure(value) : value);
  const cells = [keys, ...rows.map((row) => keys.map((key) => text(row[key])))];
  const widths = keys.map((_, j) => Math.max(...cells.map((line) => line[j].length)));
  cells.splice(1, 0, widths.map((width) => "-".repeat(width)));
  const lines = cells.map((line) => `| ${line.map((cell, j) => cell.padEnd(widths[j])).join(" | ")} |`);
  console.log(`\n${title}\n\n${lines.join("\n")}`);
}
