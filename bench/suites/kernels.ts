// Micro-benchmarks against pure TypeScript and against C.

import { execFileSync } from "node:child_process";
import { compile } from "../../scripts/build-wasm.js";
import { isolated, printTable, race, type Row } from "../measure.js";
import { buildC } from "../peers/c.js";

const WELL = ["double well, d = 100", "double-well 100"];
const LATTICE = ["lattice, 10³", "ginzburg-landau 10"];

/** A label, the model with its arguments for the C program, the kernel, and its units in a call. */
const CASES: [string, string[], string, number][] = [
  ["One normal", WELL, "normals", 1024],
  ["Gradient", WELL, "gradient", 1],
  ["Gradient", LATTICE, "gradient", 1],
  ["Gradient", ["logistic, 100 × 5", "logistic 100 5"], "gradient", 1],
  ["Gradient", ["logistic, 1000 × 49", "logistic 1000 49"], "gradient", 1],
  ["Euler step of a pair", WELL, "euler", 32],
  ["Euler step of a pair", LATTICE, "euler", 32],
  ["UBU step of a pair", WELL, "ubu", 32],
  ["UBU step of a pair", LATTICE, "ubu", 32],
  ["Reflection coupling", WELL, "coupling", 1],
];

export async function kernels(): Promise<void> {
  await compile("assembly/bench.ts", "build/bench.wasm");
  const programs = buildC("kernels");
  const rows = CASES.map(([label, [model, cModel], kernel, units]): Row => {
    const args = [...cModel.split(" "), kernel];
    const [wasm, typescript, c, native] = race([
      ...["wasm", "typescript"].map((side) => () => isolated("kernel", side, model, kernel)),
      ...programs.map((program) => () => (program ? Number(execFileSync(program, args)) : NaN)),
    ]);
    return {
      Kernel: kernel === "normals" ? label : `${label}, ${model}`,
      WASM: wasm / units,
      TypeScript: typescript / units,
      "C -O3": c / units,
      "C native": native / units,
      "TypeScript ÷ WASM": typescript / wasm,
      "WASM ÷ C -O3": wasm / c,
    };
  });
  printTable("Kernels, in nanoseconds", rows);
}
