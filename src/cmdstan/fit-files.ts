// The chains of one fit, read from their CSV files for bin/stansummary and bin/diagnose.

import { invalid } from "../base/check.js";
import { readBytes } from "../cli/input.js";
import { readStanCsv, type StanTable } from "../csv/read.js";
import { BOUND_KEY } from "../csv/stan-csv.js";
import { LangevinError } from "../base/errors.js";
import type { Vector } from "../math/vector.js";
import { boundSummary } from "../report/draws/rows.js";

export interface FitFiles {
  names: string[];
  /** For each name, its draws, chain after chain. */
  values: Vector[];
  /** Of each file. */
  chains: Pick<StanTable, "settings" | "seconds">[];
  draws: number;
}

export async function readFit(paths: string[]): Promise<FitFiles> {
  if (paths.length === 0) invalid("Name the CSV file of each chain.");
  let fit: FitFiles | undefined;
  for (const [chain, path] of paths.entries()) {
    const { names, rows, ...facts } = readStanCsv(await readBytes(path), path);
    const draws = rows.length;
    fit ??= {
      names,
      draws,
      chains: [],
      values: names.map(() => new Float64Array(paths.length * draws)),
    };
    if (draws !== fit.draws || names.join() !== fit.names.join()) {
      const message = `${path} has other columns, or another number of draws, than ${paths[0]}.`;
      throw new LangevinError("invalid-data", message);
    }
    fit.chains.push(facts);
    fit.values.forEach((column, j) =>
      rows.forEach((row, n) => (column[chain * draws + n] = row[j])),
    );
  }
  return fit!;
}

/** The loosest of the chains' bounds, in words. */
export function describeBound({ chains }: FitFiles): string {
  const bound = Math.max(...chains.map(({ settings }) => Number(settings.get(BOUND_KEY))));
  return boundSummary({ totalVariation: Number.isNaN(bound) ? null : bound });
}
