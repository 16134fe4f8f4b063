// `npm run paper`: the experiments of Ruzayqat, Chada and Jasra, one process to a core.
// Writes data and plots to docs/paper. `--full` runs the paper's size, into build/paper.

import { execFile } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { promisify } from "node:util";
import { printTable } from "../measure.js";
import {
  costExperiment,
  follmerExperiment,
  malaExperiment,
  referenceExperiment,
} from "./errors.js";
import { levelExperiments } from "./levels.js";
import { AXES, drawFigure, fitFigure } from "./plots.js";
import { IS_FULL, IS_QUICK, SUBJECTS, type Point } from "./setup.js";

const { logistic, well, lattice } = SUBJECTS;

/** The longest come first, so that the cores finish together. */
const EXPERIMENTS: Record<string, () => Point[]> = {
  "cost, lattice": () => costExperiment(lattice),
  "cost, double well": () => costExperiment(well),
  "cost, logistic": () => costExperiment(logistic),
  "Schrödinger-Föllmer": follmerExperiment,
  MALA: malaExperiment,
  "levels, lattice": () => levelExperiments(lattice),
  "levels, double well": () => levelExperiments(well),
  "levels, logistic": () => levelExperiments(logistic),
  reference: referenceExperiment,
};

async function runAll(): Promise<Point[]> {
  const names = Object.keys(EXPERIMENTS);
  const results: Point[][] = [];
  let next = 0;
  const work = async () => {
    for (let i = next++; i < names.length; i = next++) {
      const command = [...process.execArgv, ...process.argv.slice(1)];
      const env = { ...process.env, PAPER_EXPERIMENT: names[i] };
      results[i] = JSON.parse(
        (await promisify(execFile)(process.execPath, command, { env })).stdout,
      );
      console.error(`Finished: ${names[i]}`);
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  return results.flat();
}

function write(points: Point[]): void {
  const folder = IS_FULL || IS_QUICK ? "build/paper" : "docs/paper";
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    `${folder}/data.json`,
    `[\n${points.map((p) => JSON.stringify(p)).join(",\n")}\n]\n`,
  );
  const of = (name: string) => points.filter(({ figure }) => figure === name);
  for (const figure of Object.keys(AXES)) {
    writeFileSync(`${folder}/${figure}.svg`, drawFigure(figure, of(figure)));
    printTable(`${folder}/${figure}.svg`, fitFigure(figure, of(figure)));
  }
  const rows = of("reference").map(({ panel, series, x, y }) => {
    return { value: panel, method: series, mean: x.toFixed(5), "standard error": y };
  });
  printTable("The logistic reference value", rows);
}

const chosen = process.env.PAPER_EXPERIMENT;
if (chosen) console.log(JSON.stringify(EXPERIMENTS[chosen]()));
else write(await runAll());
