// The built-in logistic regression, from the call to the result on one core, against CmdStan's default run.

import { readFileSync } from "node:fs";
import { estimateSync, logisticRegression, type LogisticOptions } from "../../src/index.js";
import { isAnswer } from "../folder/outcome.js";
import { median, printTable, type Row } from "../measure.js";
import { dataFile, hasCmdStan, StanExecutable } from "../peers/cmdstan.js";
import { CORES } from "../process.js";
import { REAL_TABLES, realTable, syntheticTable } from "../tables.js";

const SEEDS = [1, 2, 3];
const SMALL_TABLES = [
  [30, 2],
  [100, 5],
];

async function rowOf(name: string, table: LogisticOptions, stan: StanExecutable): Promise<Row> {
  const { x, y } = table as { x: number[][]; y: boolean[] };
  const data = dataFile({ n: x.length, k: x[0].length, x, y: y.map(Number) });
  const model = logisticRegression({ x, y, prior: { sd: 10 } });
  const rounds: Record<string, number>[] = [];
  for (const seed of SEEDS) {
    const stans = await stan.sample(data, ["intercept", "slope"], { seed, core: CORES[0] });
    if (!isAnswer(stans)) throw new Error(`Stan fails on ${name} (${stans.message}).`);
    const started = performance.now();
    const { effectiveSamples } = estimateSync(model, { seed, marginals: true });
    const seconds = (performance.now() - started) / 1000;
    rounds.push({
      "Stan (s)": stans.spell.wall,
      "Ours (s)": seconds,
      "Times sooner": stans.spell.wall / seconds,
      "Stan's effective samples": stans.effectiveSamples,
      "Our effective samples": Math.min(...effectiveSamples),
    });
  }
  const middle = (key: string) => [key, median(rounds.map((round) => round[key]))];
  return { Table: name, ...Object.fromEntries(Object.keys(rounds[0]).map(middle)) };
}

export async function regressions(): Promise<void> {
  if (!hasCmdStan()) return;
  const code = readFileSync(new URL("../peers/logistic.stan", import.meta.url), "utf8");
  const stan = new StanExecutable(code);
  const rows: Row[] = [];
  for (const name of REAL_TABLES) {
    const table = realTable(name);
    if (table) rows.push(await rowOf(name, table, stan));
  }
  for (const [n, k] of SMALL_TABLES)
    rows.push(await rowOf(`Synthetic, ${n} × ${k}`, syntheticTable(n, k), stan));
  printTable("Logistic regression in a warm process: the median of three seeds", rows);
}
