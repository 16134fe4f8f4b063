// Two compiled Stan programs' gradients, against the same gradients written by hand in C.

import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { printTable, race, type Row } from "../measure.js";
import { buildC } from "../peers/c.js";
import type { TimedGradient } from "../peers/cmdstan.js";
import { programNamed } from "../programs/index.js";

const pathOf = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
/** As a share of the gradient's norm. */
const TOLERANCE = 1e-10;

function rowOf(name: string, executables: (string | null)[]): Row {
  const { rows, data } = programNamed(name);
  const dataPath = `build/${name}.json`;
  writeFileSync(dataPath, JSON.stringify(data()));
  const script = [
    pathOf("../cases/stan-gradient.ts"),
    pathOf(`../programs/${name}.stan`),
    dataPath,
  ];
  let ours: TimedGradient & { point: number[] };
  const timeOurs = (): number => {
    ours = JSON.parse(String(execFileSync(process.execPath, [...process.execArgv, ...script])));
    return ours.nanoseconds;
  };
  const timeC = (executable: string): number => {
    const input = [...Object.values(data()).flat(), ...ours.point].join(" ");
    const printed = String(execFileSync(executable, [name], { input }));
    const [nanoseconds, ...gradient] = printed.trim().split(" ").map(Number);
    const gap = Math.hypot(...gradient.map((slope, i) => slope - ours.gradient[i]));
    if (gap < TOLERANCE * Math.hypot(...gradient)) return nanoseconds;
    throw new Error(`The gradient of ${name} is ${gap} off the one in C.`);
  };
  const [wasm, c, native] = race([
    timeOurs,
    ...executables.map((executable) => () => (executable ? timeC(executable) : NaN)),
  ]);
  return {
    Program: name,
    Rows: rows,
    "Ours (µs)": wasm / 1e3,
    "C -O3 (µs)": c / 1e3,
    "C native (µs)": native / 1e3,
    "Ours ÷ C -O3": wasm / c,
  };
}

export function cGradients(): void {
  const executables = buildC("gradients");
  const rows = ["crossed-logistic", "garch-series"].map((name) => rowOf(name, executables));
  printTable("A gradient against one written by hand", rows);
}
