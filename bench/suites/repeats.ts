// A million rows with 50 distinct patterns, against a table of 50 rows.

import { estimateSync, logisticRegression, type Method, type Model } from "../../src/index.js";
import { seedStream, uniform } from "../baseline/random.js";
import { median, printTable, race } from "../measure.js";

const PATTERNS = 50;
const SEEDS = [1, 2, 3];

function repeatedTable(rows: number): Model {
  seedStream(PATTERNS, 1);
  const patterns = Array.from({ length: PATTERNS }, () =>
    Array.from({ length: 5 }, () => 2 * uniform() - 1),
  );
  const x = Array.from({ length: rows }, (_, i) => patterns[i % PATTERNS]);
  const y = x.map(([a, b, c]) => uniform() < 1 / (1 + Math.exp(b - a - c / 2)));
  return logisticRegression({ x, y });
}

/** The milliseconds of the replicates, or of the whole call with its merging and its pilot. */
function measure(model: Model, method: Method, isWhole: boolean): number {
  const seconds = SEEDS.map((seed) => {
    const { cost } = estimateSync(model, { seed, method, replicates: 2000 });
    return cost.seconds + (isWhole ? cost.pilotSeconds : 0);
  });
  return 1000 * median(seconds);
}

export function repeats(): void {
  const models = [PATTERNS, 1_000_000].map(repeatedTable);
  const rows = (["ubu", "mala"] as const).flatMap((method) =>
    [false, true].map((isWhole) => {
      const [few, many] = race(models.map((model) => () => measure(model, method, isWhole)));
      return {
        Method: method,
        Part: isWhole ? "With merging and pilot" : "Sampling",
        "50 rows (ms)": few,
        "1,000,000 rows (ms)": many,
        Ratio: many / few,
      };
    }),
  );
  printTable("2,000 replicates on 50 distinct rows of 5 covariates", rows);
}
