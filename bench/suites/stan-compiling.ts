// How the time and the memory of compiling a Stan program grow with its data.

import { isolated, printTable, race } from "../measure.js";

const PROGRAM = "hierarchical-counts";
const SIZES = [1000, 10_000, 100_000];

export function stanCompiling(): void {
  const measure = (rows: number, quantity: string) =>
    isolated("stan-compile", PROGRAM, String(rows), quantity);
  const seconds = race(SIZES.map((rows) => () => measure(rows, "seconds")));
  printTable(
    `Compiling ${PROGRAM} in a fresh process, imports included`,
    SIZES.map((rows, i) => ({
      Rows: rows,
      "Processor time (s)": seconds[i],
      "Peak memory (MB)": measure(rows, "megabytes"),
    })),
  );
}
