// The time from the call to the answer on one core, against Stan's default run.

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { estimateSync, logisticRegression, type Model } from "../../src/index.js";
import { stanModel } from "../../src/stan/index.js";
import { median, printTable, withGeometricMean, type Row } from "../measure.js";
import { hasSampler, INSTALL, runOnTable, runProgram, type Timing } from "../peers/stan-runs.js";
import { PROGRAMS } from "../programs/index.js";
import { REAL_TABLES, realFile, realTable, syntheticTable } from "../tables.js";

interface Contest {
  name: string;
  model: Model;
  runStan(seed: number): Timing;
}

const SEEDS = [1, 2, 3];
const SMALL_TABLES = [
  [30, 2],
  [100, 5],
];

function runOurs(model: Model, seed: number): Timing {
  const started = performance.now();
  const { cost, effectiveSamples } = estimateSync(model, { seed, marginals: true });
  const seconds = (performance.now() - started) / 1000;
  return {
    warmUp: cost.pilotSeconds,
    sampling: seconds - cost.pilotSeconds,
    effectiveSamples: Math.min(...effectiveSamples),
  };
}

function smallContest([rows, columns]: number[]): Contest {
  const { x, y } = syntheticTable(rows, columns) as { x: number[][]; y: boolean[] };
  const header = [...x[0].map((_, j) => `x${j + 1}`), "y"];
  const lines = [header, ...x.map((row, i) => [...row, Number(y[i])])];
  const path = join("build", `table-${rows}-${columns}.csv`);
  mkdirSync("build", { recursive: true });
  writeFileSync(path, lines.map((line) => `${line.join(",")}\n`).join(""));
  return {
    name: `Synthetic, ${rows} × ${columns}`,
    model: logisticRegression({ x, y, prior: { sd: 10 } }),
    runStan: (seed) => runOnTable(path, "y", seed),
  };
}

function realContests(): Contest[] {
  return REAL_TABLES.flatMap((name) => {
    const table = realTable(name);
    if (!table) return [];
    const { path, response } = realFile(name);
    const runStan = (seed: number) => runOnTable(path, response, seed);
    return { name, model: logisticRegression(table), runStan };
  });
}

function rowOf({ name, model, runStan }: Contest, hasStan: boolean): Row {
  const absent: Timing = { warmUp: NaN, sampling: NaN, effectiveSamples: NaN };
  const rounds = SEEDS.map((seed) => [hasStan ? runStan(seed) : absent, runOurs(model, seed)]);
  const both = (of: (timing: Timing) => number) =>
    [0, 1].map((side) => median(rounds.map((round) => of(round[side]))));
  const [stans, ours] = both(({ warmUp, sampling }) => warmUp + sampling);
  const [stansSamples, ourSamples] = both(({ effectiveSamples }) => effectiveSamples);
  return {
    Model: name,
    "Stan (s)": stans,
    "Ours (s)": ours,
    "Our pilot (s)": both(({ warmUp }) => warmUp)[1],
    "Times sooner": stans / ours,
    "Stan's effective samples": stansSamples,
    Ours: ourSamples,
  };
}

export async function stan(): Promise<void> {
  const hasStan = hasSampler();
  if (!hasStan) console.log(`Stan: not measured. Install it with: ${INSTALL}`);
  const tables = [...realContests(), ...SMALL_TABLES.map(smallContest)];
  printTable(
    "Logistic regression, from the call to the result: one core, median of three seeds",
    tables.map((contest) => rowOf(contest, hasStan)),
  );

  const rows: Row[] = [];
  for (const program of PROGRAMS) {
    const model = await stanModel(program.code, program.data());
    const runStan = (seed: number) => runProgram(program, seed);
    rows.push(rowOf({ name: program.name, model, runStan }, hasStan));
  }
  printTable("Stan programs, likewise", withGeometricMean(rows, "Times sooner"));
}
