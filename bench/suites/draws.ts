// Default runs of `sample` on one core, for each NAME.stan with its NAME.json in BENCH_PROGRAMS.
// A NAME.draws.json holds reference draws: a list of chains, each with a list for each value's name.
// BENCH_ONLY is a pattern for the names, and BENCH_SECONDS the CPU time that a run may take.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { summarizeDraws } from "../../src/diagnostics/summary.js";
import { LangevinError, sample, type Fit } from "../../src/index.js";
import { stanModel } from "../../src/stan/index.js";
import { finishSync } from "../../src/base/work.js";
import { printTable, type Row } from "../measure.js";

const SECONDS = Number(process.env.BENCH_SECONDS ?? 300);

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** The largest difference in a mean or a quantile, in the combined Monte Carlo errors. */
function largestScore(fit: Fit, chains: Record<string, number[]>[]): number {
  const names = Object.keys(chains[0]);
  const draws = names.map((name) => Float64Array.from(chains.flatMap((chain) => chain[name])));
  const known = finishSync(summarizeDraws(draws, chains.length));
  const scores = names.flatMap((name, j) => {
    const i = fit.names.indexOf(name);
    if (i < 0) return NaN;
    const [ours, theirs] = [
      [fit.mean[i], ...fit.quantiles[i]],
      [known.mean[j], ...known.quantiles[j]],
    ];
    const ourErrors = [fit.standardError[i], ...fit.quantileErrors[i]];
    const theirErrors = [known.standardError[j], ...known.quantileErrors[j]];
    return ours.map(
      (value, k) => Math.abs(value - theirs[k]) / Math.hypot(ourErrors[k], theirErrors[k]),
    );
  });
  return Math.max(...scores);
}

async function measure(path: string): Promise<Row> {
  const json = (suffix: string) => JSON.parse(readFileSync(path + suffix, "utf8"));
  const started = cpuSeconds();
  const stopper = new AbortController();
  const watch = setInterval(() => cpuSeconds() - started > SECONDS && stopper.abort(), 200);
  try {
    const model = await stanModel(readFileSync(`${path}.stan`, "utf8"), json(".json"));
    const fit = await sample(model, { seed: 1, workers: 0, signal: stopper.signal });
    const least = (sizes: number[]) => sizes.reduce((a, b) => (b < a ? b : a), Infinity);
    return {
      "CPU (s)": cpuSeconds() - started,
      Gradients: fit.cost.pilotGradients + fit.cost.gradients,
      Draws: String(fit.draws),
      Thinning: String(fit.thinning),
      "Bulk ESS": least(fit.bulkEss),
      "Tail ESS": least(fit.tailEss),
      Bound: fit.totalVariation ?? "",
      Divergences: String(fit.divergences),
      "Largest error (s.e.)": existsSync(`${path}.draws.json`)
        ? largestScore(fit, json(".draws.json"))
        : "",
      Warnings: [...new Set(fit.warnings.map(({ code }) => code))].join(" "),
    };
  } catch (error) {
    if (!(error instanceof LangevinError)) throw error;
    return { "CPU (s)": cpuSeconds() - started, Warnings: `error: ${error.code}` };
  } finally {
    clearInterval(watch);
  }
}

export async function draws(): Promise<void> {
  const folder = process.env.BENCH_PROGRAMS;
  if (!folder)
    return console.log("draws: not measured. Set BENCH_PROGRAMS to a folder of Stan programs.");
  const names = readdirSync(folder)
    .flatMap((file) => /^(.*)\.stan$/.exec(file)?.[1] ?? [])
    .filter((name) => new RegExp(process.env.BENCH_ONLY ?? "").test(name));
  const rows: Row[] = [];
  for (const name of names) {
    rows.push({ Program: name, ...(await measure(join(folder, name))) });
    console.error(Object.values(rows.at(-1)!).join("\t"));
  }
  const blank = Object.fromEntries(rows.flatMap(Object.keys).map((key) => [key, ""]));
  printTable(
    "Default runs of sample, compiling included",
    rows.map((row) => ({ ...blank, ...row })),
  );
}
