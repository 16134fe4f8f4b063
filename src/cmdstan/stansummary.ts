// bin/stansummary: a row of figures for each column of a fit's files.

import { parseArgs } from "node:util";
import { integer, invalid } from "../base/check.js";
import { aligned } from "../cli/output.js";
import { checkOutputs, writeAtomically } from "../cluster/files.js";
import { CSV_MARK, MOST_DIGITS } from "../csv/stan-csv.js";
import { medianDeviations } from "../diagnostics/further.js";
import { placesOf } from "../diagnostics/names.js";
import { summarizeDraws } from "../diagnostics/summary.js";
import { messageOf } from "../base/errors.js";
import release from "../generated/release.js";
import { sum } from "../math/vector.js";
import { finishSync } from "../base/work.js";
import { print } from "./console.js";
import { describeBound, readFit } from "./fit-files.js";

const OPTIONS = {
  percentiles: { type: "string", short: "p", default: "5,50,95" },
  sig_figs: { type: "string", short: "s", default: "2" },
  csv_filename: { type: "string", short: "c" },
  include_param: { type: "string", short: "i", multiple: true },
  autocorr: { type: "string", short: "a" },
} as const;
/** The digits of the file, unless `sig_figs` asks for more. */
const FILE_DIGITS = 6;

function parse(args: string[]) {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    invalid(messageOf(error));
  }
}

function format(value: number, digits: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "nan" : value > 0 ? "inf" : "-inf";
  return String(Number(value.toPrecision(Math.min(digits, MOST_DIGITS))));
}

export async function stansummary(args: string[]): Promise<void> {
  const { values: flags, positionals: paths } = parse(args);
  const digits = integer("sig_figs", Number(flags.sig_figs), 1, 18);
  const percents = flags.percentiles.split(",").map(Number);
  if (!percents.every((each) => each >= 0 && each <= 100))
    invalid("percentiles must be from 0 to 100.");
  checkOutputs(paths, [flags.csv_filename]);
  const fit = await readFit(paths);
  const places = flags.include_param?.flatMap((name) => {
    const found = placesOf(fit.names, name);
    return found.length > 0 ? found : invalid(`The files have no ${name}.`);
  }) ?? [...fit.names.keys()];

  const values = places.map((place) => fit.values[place]);
  const probabilities = [0.5, ...percents.map((each) => each / 100)];
  const found = finishSync(summarizeDraws(values, paths.length, probabilities));
  const medians = found.quantiles.map(([median]) => median);
  const deviations = medianDeviations(values, medians, paths.length);
  const seconds = sum(fit.chains.map((chain) => chain.seconds));
  const header = ["name", "Mean", "MCSE", "StdDev", "MAD", ...percents.map((each) => `${each}%`)];
  header.push("ESS_bulk", "ESS_tail", "ESS_bulk/s", "R_hat");
  const cells = (j: number, shown: number) => {
    const spread = [found.mean[j], found.standardError[j], found.sd[j], deviations[j]];
    const sizes = [found.bulkEss[j], found.tailEss[j], found.bulkEss[j] / seconds];
    const figures = [...spread, ...found.quantiles[j].slice(1), ...sizes];
    // Fewer digits of R-hat would hide its trouble.
    return [
      ...figures.map((each) => format(each, shown)),
      format(found.rhat[j], Math.max(shown, 4)),
    ];
  };

  const rows = places.map((place, j) => [fit.names[place], ...cells(j, digits)]);
  print(`Summarised by unbiased-langevin ${release}, not by CmdStan.`, "");
  for (const line of aligned([header, ...rows])) print(line);
  print("", `${paths.length} chains of ${fit.draws} draws. ${describeBound(fit)}`);
  if (flags.autocorr) print("--autocorr has no meaning here, and is not used.");
  if (!flags.csv_filename) return;
  const shown = args.some((each) => /^(-s|--sig_figs)/.test(each)) ? digits : FILE_DIGITS;
  const lines = places.map((place, j) => [
    `"${fit.names[place].replaceAll('"', '""')}"`,
    ...cells(j, shown),
  ]);
  const text = [header, ...lines].map((line) => `${line.join()}\n`).join("");
  writeAtomically(flags.csv_filename, `${text}${CSV_MARK} ${release}, not by CmdStan.\n`);
}
