// How often the 95% intervals of default runs hold the truth. BENCH_SEEDS sets how many runs.

import { estimateSync, type Result } from "../../src/index.js";
import { POSTERIORS, type Truth } from "../cases/posteriors.js";
import { median, printTable, type Row } from "../measure.js";

const SEEDS = Number(process.env.BENCH_SEEDS ?? 1000);
/** Student's 97.5% point for 250 replicates. */
const WIDTH = 1.9695;
const TAILS = { "lower tail": 0.975, "upper tail": 0.025 };
const FIGURES = ["mean", "sd", ...Object.keys(TAILS)];

/** The error of each figure that has a truth, in its standard errors. */
function scores(result: Result, { name, mean, sd, above }: Truth): Record<string, number> {
  const j = result.names.indexOf(name);
  const marginal = result.marginals![j];
  const tails = Object.entries(above ? TAILS : {}).map(([figure, chance]) => {
    const gaps = marginal.above.map((each) => Math.abs(each - chance));
    const edge = gaps.indexOf(Math.min(...gaps));
    return [
      figure,
      (marginal.above[edge] - above!(marginal.edges[edge])) / marginal.aboveError[edge],
    ];
  });
  return {
    ...(mean !== undefined && { mean: (result.mean[j] - mean) / result.standardError[j] }),
    ...(sd !== undefined && { sd: (result.sd[j] - sd) / result.sdError[j] }),
    ...Object.fromEntries(tails),
  };
}

export async function coverage(): Promise<void> {
  const rows: Row[] = [];
  for (const [title, make] of Object.entries(POSTERIORS)) {
    if (!new RegExp(process.env.BENCH_ONLY ?? "").test(title)) continue;
    const { model, truths, options } = await make();
    const runs = Array.from({ length: SEEDS }, (_, seed) => {
      const result = estimateSync(model, { seed: seed + 1, marginals: true, ...options });
      const { cost, effectiveSamples, warnings } = result;
      return {
        scores: truths.map((truth) => scores(result, truth)),
        price: (cost.gradients + cost.pilotGradients) / Math.min(...effectiveSamples),
        isWarned: warnings.some(({ code }) => code !== "infinite-moment"),
      };
    });
    truths.forEach(({ name }, j) => {
      const shareOf = (figure: string) =>
        figure in runs[0].scores[j]
          ? (100 * runs.filter((run) => Math.abs(run.scores[j][figure]) < WIDTH).length) / SEEDS
          : "";
      rows.push({
        Posterior: j === 0 ? title : "",
        Value: name,
        ...Object.fromEntries(FIGURES.map((figure) => [figure, shareOf(figure)])),
        "Largest error (s.e.)": Math.max(
          ...runs.flatMap((run) => Object.values(run.scores[j]).map(Math.abs)),
        ),
        "Gradients a sample": j === 0 ? median(runs.map(({ price }) => price)) : "",
        "Warned (%)": j === 0 ? (100 * runs.filter(({ isWarned }) => isWarned).length) / SEEDS : "",
      });
    });
  }
  printTable(`Coverage (%) of 95% intervals, over ${SEEDS} default runs`, rows);
}
