// Data for the benchmarks: synthetic regressions, and the real tables where they are at hand.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import type { LogisticOptions } from "../src/index.js";
import { normals, seedStream, uniform } from "./baseline/random.js";

/** By the paper's recipe: covariates of ±1, standardised, and responses drawn from the model. */
export function syntheticTable(rows: number, columns: number): LogisticOptions {
  seedStream(rows, columns);
  const draw = <T>(length: number, make: () => T) => Array.from({ length }, make);
  const effects = draw(columns, () => (4 * uniform() - 2) / Math.sqrt(columns));
  const covariates = draw(columns, () => {
    const signs = draw(rows, () => (uniform() < 0.5 ? -1 : 1));
    const mean = signs.reduce((sum, sign) => sum + sign, 0) / rows;
    return signs.map((sign) => (sign - mean) / Math.sqrt(1 - mean * mean));
  });
  const x = Array.from({ length: rows }, (_, i) => covariates.map((column) => column[i]));
  const logit = (row: number[]) => row.reduce((sum, value, j) => sum + value * effects[j], 0);
  const y = x.map((row) => uniform() < 1 / (1 + Math.exp(-logit(row))));
  return { x, y, intercept: false, prior: "paper" };
}

/** With continuous covariates, so that no two rows can be merged. */
export function measuredTable(rows: number, columns: number): LogisticOptions {
  seedStream(rows, columns);
  const x = Array.from({ length: rows }, () => normals(columns));
  const logit = (row: number[]) => row.reduce((sum, value, j) => sum + value / (j + 2), -0.5);
  return { x, y: x.map((row) => uniform() < 1 / (1 + Math.exp(-logit(row)))) };
}

const DATA = process.env.BENCH_DATA ?? "../shared/data";
const REAL = { Pima: ["pima.csv", "type"], "German credit": ["german-credit.csv", "y"] };
export type RealTable = keyof typeof REAL;
export const REAL_TABLES = Object.keys(REAL) as RealTable[];

function realFile(name: RealTable): { path: string; response: string } {
  const [file, response] = REAL[name];
  return { path: join(DATA, file), response };
}

/** With an intercept and Normal(0, 10) priors. Null, with a note, if the file is absent. */
export function realTable(name: RealTable): LogisticOptions | null {
  const { path, response } = realFile(name);
  if (!existsSync(path)) {
    console.log(`${name}: not measured. Set BENCH_DATA to a folder that holds ${REAL[name][0]}.`);
    return null;
  }
  const [header, ...rows]: string[][] = parse(readFileSync(path));
  const column = header.indexOf(response);
  return {
    x: rows.map((row) => row.filter((_, j) => j !== column).map(Number)),
    y: rows.map((row) => ["1", "Yes"].includes(row[column])),
    prior: { sd: 10 },
  };
}
