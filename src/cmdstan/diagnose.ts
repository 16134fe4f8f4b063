// bin/diagnose: the warnings that a fit's files call for, and its bound.

import { BOUND_KEY, WARNINGS_KEY } from "../csv/stan-csv.js";
import { energyFraction } from "../diagnostics/further.js";
import { summarizeDraws } from "../diagnostics/summary.js";
import release from "../generated/release.js";
import { drawWarnings } from "../sample/warnings.js";
import { finishSync } from "../base/work.js";
import { print } from "./console.js";
import { describeBound, readFit } from "./fit-files.js";

/** As in Stan's tools. */
const LEAST_ENERGY_FRACTION = 0.3;

export async function diagnose(paths: string[]): Promise<void> {
  const fit = await readFit(paths);
  const { draws, chains } = fit;
  const column = (name: string) => fit.values[fit.names.indexOf(name)] ?? new Float64Array(0);
  const trouble = (name: string, least: number) => {
    const count = column(name).filter((value) => value >= least).length;
    return { transitions: count, draws: count };
  };
  const isJudged = (_: unknown, j: number) =>
    fit.names[j] === "lp__" || !fit.names[j].endsWith("__");
  const summaries = finishSync(summarizeDraws(fit.values.filter(isJudged), chains.length, []));
  const maxDepth = Number(chains[0].settings.get("max_depth") ?? Infinity);
  const counts = { chains: chains.length, draws, thinning: 1, maxDepth };
  const warnings = drawWarnings(
    { ...summaries, ...counts, names: fit.names.filter(isJudged) },
    { divergent: trouble("divergent__", 1), capped: trouble("treedepth__", maxDepth) },
  );
  const lines = warnings.map(({ code, message }) => `Warning (${code}): ${message}`);

  const hasBound = chains.some(({ settings }) => Number(settings.get(BOUND_KEY)) > 0);
  if (hasBound && warnings.some(({ code }) => code === "high-rhat"))
    lines.push(
      "The bound cannot see a region that no pair entered. Where R-hat is far above 1, do not rely on it.",
    );

  for (const [n, path] of paths.entries()) {
    const fraction = energyFraction(column("energy__").subarray(n * draws, (n + 1) * draws));
    if (fraction > 0 && fraction < LEAST_ENERGY_FRACTION) {
      lines.push(
        `Warning: The E-BFMI of ${path} is ${fraction.toFixed(2)}, under ${LEAST_ENERGY_FRACTION}, so ` +
          "the chain may be slow to reach the tails. Reparametrise.",
      );
    }
  }
  const noted = new Set(
    chains.flatMap(({ settings }) => settings.get(WARNINGS_KEY)?.split(", ") ?? []),
  );
  for (const code of ["none", ...warnings.map((warning) => warning.code)]) noted.delete(code);
  if (noted.size > 0) lines.push(`While they ran, the chains warned of: ${[...noted].join(", ")}.`);

  print(`Diagnosed by unbiased-langevin ${release}, not by CmdStan.`, describeBound(fit));
  print(...lines, `Processing complete${lines.length > 0 ? "" : ", no problems detected"}.`);
}
