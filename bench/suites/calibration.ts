// Whether `sample`'s ranks are uniform. BENCH_SEEDS sets how many data sets.

import { CALIBRATED, calibrate, chiSquare } from "../cases/calibration.js";
import { printTable, type Row } from "../measure.js";

const SETS = Number(process.env.BENCH_SEEDS ?? 500);
const BINS = 20;

export async function calibration(): Promise<void> {
  const rows: Row[] = [];
  for (const [title, each] of Object.entries(CALIBRATED)) {
    const { ranks, bounded, divergent } = await calibrate(each, SETS);
    const scores = Object.values(ranks).map((values) => chiSquare(values, BINS));
    rows.push({
      Model: title,
      Values: String(scores.length),
      "Mean χ²": scores.reduce((a, b) => a + b) / scores.length,
      "Largest χ²": Math.max(...scores),
      "Runs with a bound": String(bounded),
      "With a divergence": String(divergent),
    });
  }
  printTable(
    `Ranks over ${SETS} data sets. Uniform ones have a χ² of 19 on average, and under 43.8 in 99.9%`,
    rows,
  );
}
