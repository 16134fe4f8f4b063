// Which flags go with --draws.

import { integer, invalid } from "../../base/check.js";
import { MOST_DIGITS } from "../../csv/stan-csv.js";
import type { DrawFlags, RunFlags } from "../flags.js";

type Key = keyof RunFlags;

/** What each flag cannot do without. */
const NEEDS: [Key, Key][] = [
  ["chains", "draws"],
  ["pairs", "draws"],
  ["csv", "draws"],
  ["loo", "draws"],
  ["predictions", "draws"],
  ["predictions", "report"],
  ["digits", "csv"],
  ["logLik", "loo"],
];

const FOR_ESTIMATES: Key[] = [
  ...(["observable", "method", "replicates", "tolerance", "effectiveSamples", "settings"] as const),
  ...(["checkpoint", "shard", "out", "plan", "queue"] as const),
];

function flagOf(key: Key): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function checkDrawFlags(flags: RunFlags): void {
  const has = (key: Key) => flags[key] !== undefined;
  for (const [key, needed] of NEEDS) {
    const example = needed === "draws" ? ", as in --draws 1000" : "";
    if (has(key) && !has(needed)) invalid(`${flagOf(key)} needs ${flagOf(needed)}${example}.`);
  }
  const clashing = has("draws") ? FOR_ESTIMATES.filter(has).map(flagOf) : [];
  if (clashing.length > 0) {
    const verb = clashing.length > 1 ? "are" : "is";
    invalid(`${clashing.join(" and ")} ${verb} for an estimate, and cannot go with --draws.`);
  }
  if (has("digits")) integer("--digits", flags.digits, 1, MOST_DIGITS);
  if (flags.csv === "") invalid("--csv needs the name of a folder.");
}

/** The variable that leave-one-out reads, if it is asked for. */
export function logLikelihoodOf({ loo, logLik = "log_lik" }: DrawFlags): string | undefined {
  return loo ? logLik : undefined;
}

/** The variables that were asked for, with the one that leave-one-out needs. */
export function keptVariables(flags: DrawFlags): string[] | undefined {
  const { variables } = flags;
  const logLikelihood = logLikelihoodOf(flags);
  return variables && logLikelihood ? [...variables, logLikelihood] : variables;
}
