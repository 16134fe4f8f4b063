// The flags that every model's command shares, and parsers for their values.

import { InvalidArgumentError, Option, type Command } from "commander";
import { DEFAULT_DIGITS } from "../csv/stan-csv.js";
import { METHODS, type Method } from "../plan/plan.js";
import { DEFAULT_REPLICATES } from "../plan/plan.js";
import { splitNames } from "../table/names.js";

export interface TableFlags {
  decimal?: "point" | "comma";
  encoding?: string;
}

export interface OutputFlags {
  json?: boolean;
  explain?: boolean;
  report?: string;
}

export interface DrawFlags {
  draws?: number;
  chains?: number;
  pairs?: number;
  csv?: string;
  digits?: number;
  /** These are for a Stan program. */
  variables?: string[];
  loo?: boolean;
  logLik?: string;
  predictions?: string[];
}

export interface RunFlags extends OutputFlags, DrawFlags {
  observable?: string[];
  method?: Method;
  replicates?: number;
  tolerance?: number;
  effectiveSamples?: number;
  timeLimit?: number;
  seed?: number;
  workers?: number;
  settings?: object;
  plan?: string;
  checkpoint?: string;
  shard?: { index: number; count: number };
  out?: string;
  queue?: string;
}

export function toNumber(text: string): number {
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError("It must be a number.");
}

/** Names between commas, but for commas in quotes or square brackets. A repeated flag adds to them. */
export function toList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...splitNames(text)];
}

function toShard(text: string): RunFlags["shard"] {
  const match = /^(\d+)\/(\d+)$/.exec(text);
  if (!match) throw new InvalidArgumentError("It must look like 3/8, counted from 1.");
  return { index: Number(match[1]), count: Number(match[2]) };
}

function toSettings(text: string): object {
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError(`It must be JSON, such as '{"baseLevel": 4}'.`);
  }
}

export function addEncodingFlag(command: Command): Command {
  const description = "the file's encoding, such as windows-1250 (default: detected)";
  return command.option("--encoding <name>", description);
}

export function addTableFlags(command: Command): Command {
  const decimal = new Option("--decimal <mark>", "the decimal mark, if it is ambiguous");
  return addEncodingFlag(command.addOption(decimal.choices(["point", "comma"])));
}

export function addOutputFlags(command: Command): Command {
  return command
    .optionsGroup("Output:")
    .option("--explain", "print what the pilot chose, and what it had measured")
    .option("--json", "print the whole result as JSON")
    .option("--report <file.html>", "also write a report with plots");
}

function addDrawFlags(command: Command): Command {
  return command
    .optionsGroup("Draws:")
    .option("--draws <n>", "give this many draws in each chain, in place of an estimate", toNumber)
    .option("--chains <n>", "the number of chains (default: 4)", toNumber)
    .option("--pairs <n>", "coupled pairs, which can show a bound of 3/n (default: 64)", toNumber)
    .option("--csv <folder>", "write chain-1.csv and so on, in Stan's format")
    .option("--digits <n>", `significant digits in them (default: ${DEFAULT_DIGITS})`, toNumber);
}

export function addCheckFlags(command: Command): Command {
  return command
    .optionsGroup("Checks of the model, with --draws:")
    .option("--loo", "leave-one-out cross-validation")
    .option("--log-lik <variable>", "each observation's log likelihood (default: log_lik)")
    .option(
      "--predictions <variable=data>",
      "what the report draws over which data (default: y_rep=y, and the like); repeat it for more",
      (pair: string, earlier: string[] = []) => [...earlier, pair],
    );
}

export function addRunFlags(command: Command): Command {
  command
    .optionsGroup("The estimate:")
    .option(
      "--observable <names>",
      "position (the default), square or squaredNorm; or several, with commas",
      toList,
    )
    .addOption(
      new Option(
        "--method <name>",
        "the estimator (default: ubu, or mala where that fails)",
      ).choices(METHODS),
    )
    .option(
      "--replicates <n>",
      `stop at this count (default: up to ${DEFAULT_REPLICATES} short ones)`,
      toNumber,
    )
    .option("--tolerance <error>", "stop when no standard error is above this", toNumber)
    .option("--effective-samples <n>", "stop when every value has this many", toNumber)
    .option("--time-limit <seconds>", "stop after this long", toNumber)
    .option("--seed <n>", "repeat a run exactly (default: drawn, and printed)", toNumber)
    .option(
      "--workers <n>",
      "threads; 0 is this thread alone (default: every core, if it pays)",
      toNumber,
    )
    .option(
      "--settings <json>",
      "overrides of the tuned plan, which warnings may suggest",
      toSettings,
    );
  return addOutputFlags(addDrawFlags(command))
    .optionsGroup("Long and large runs:")
    .option("--checkpoint <file>", "save every second, and resume from this file if it exists")
    .option("--shard <i/n>", "run part i of n, for merge; needs --seed and --out", toShard)
    .option("--out <file>", "where to write the shard")
    .option("--plan <file>", "skip the pilot: take the plan of this shard, checkpoint or result")
    .option("--queue <url>", "run on the workers that serve this redis:// URL");
}
