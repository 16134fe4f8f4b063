// The command for a logistic regression on a table.

import { existsSync } from "node:fs";
import { basename } from "node:path";
import { Option, type Command } from "commander";
import { identify } from "../cluster/identity.js";
import { difference, readStored } from "../cluster/stored.js";
import { LangevinError } from "../base/errors.js";
import { logisticRegression } from "../models/logistic.js";
import type { Model } from "../models/model.js";
import { readRegression, type RegressionRequest } from "../table/regression.js";
import {
  addRunFlags,
  addTableFlags,
  toList,
  toNumber,
  type RunFlags,
  type TableFlags,
} from "./flags.js";
import { decimalMark, readBytes, withNotes } from "./input.js";
import { checkFiles, run } from "./run.js";

interface LogisticFlags extends RunFlags, TableFlags, Omit<RegressionRequest, "decimal"> {
  prior?: "scaled" | "paper";
  priorSd?: number;
  intercept: boolean;
}

function buildModel(bytes: Uint8Array, flags: LogisticFlags, notes: string[]): Model {
  const request = { ...flags, decimal: decimalMark(flags) };
  const { x, y, weights, trials, names } = readRegression(bytes, request, notes);
  const prior = flags.priorSd === undefined ? flags.prior : { sd: flags.priorSd };
  return logisticRegression({ x, y, weights, trials, names, prior, intercept: flags.intercept });
}

/** A checkpoint of an earlier release resumes on the table as that release read it. */
function checkpointModel(bytes: Uint8Array, flags: LogisticFlags, notes: string[]): Model {
  const stored = readStored(flags.checkpoint!, "checkpoint");
  const [usual, literal] = [false, true].map((isLiteral) => ({ isLiteral, notes: [] as string[] }));
  for (const reading of [usual, literal]) {
    try {
      const model = buildModel(bytes, { ...flags, literal: reading.isLiteral }, reading.notes);
      if (difference(stored, identify(model))) continue;
      notes.push(...reading.notes);
      if (reading === usual) return model;
      notes.push(
        "Warning: the table was read as it was for this checkpoint, with any identifiers as " +
          "covariates and any stray quotation marks trusted. Name a new checkpoint to read it anew.",
      );
      return model;
    } catch (error) {
      if (!(error instanceof LangevinError)) throw error;
    }
  }
  // The table's own fault is reported here, or else the run refuses the checkpoint.
  return buildModel(bytes, flags, notes);
}

async function runLogistic(file: string, flags: LogisticFlags): Promise<void> {
  const { checkpoint, response } = flags;
  checkFiles(flags, file);
  const bytes = await readBytes(file);
  const build = checkpoint !== undefined && existsSync(checkpoint) ? checkpointModel : buildModel;
  const model = withNotes((notes) => build(bytes, flags, notes));
  const source = file === "-" ? "" : ` in ${basename(file)}`;
  await run(`Logistic regression of ${response}${source}`, model, flags);
}

export function addLogistic(program: Command): void {
  const command = program
    .command("logistic")
    .description("posterior means of a Bayesian logistic regression on a table")
    .argument("<file>", "a CSV or TSV file of up to 200 MB, or - for standard input")
    .optionsGroup("The model:")
    .requiredOption("--response <column>", "the column to predict: two values, or successes")
    .option("--covariates <a,b>", "the columns to use (default: all the others)", toList)
    .option("--positive <value>", "the response that counts as 1 (default: yes, or the later one)")
    .option("--weights <column>", "how many observations each row stands for")
    .option("--trials <column>", "each row's trials, of which the response counts the successes")
    .option("--failures <column>", "each row's failures, in place of --trials")
    .option(
      "--categorical <a,b>",
      "columns to treat as categories though they hold numbers",
      toList,
    )
    .option(
      "--reference <column=value>",
      "the category that a column's effects are relative to; repeat it for other columns",
      (pair: string, earlier: string[] = []) => [...earlier, pair],
    )
    .addOption(
      new Option(
        "--prior <name>",
        "scaled (the default) is Normal(0, 2.5) on standardised covariates",
      )
        .choices(["scaled", "paper"])
        .conflicts("priorSd"),
    )
    .option("--prior-sd <sd>", "independent Normal(0, sd) priors on the raw coefficients", toNumber)
    .option("--no-intercept", "leave out the intercept");
  addRunFlags(addTableFlags(command)).action(runLogistic);
}
