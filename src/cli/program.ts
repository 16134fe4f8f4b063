// The commands.

import { once } from "node:events";
import { basename } from "node:path";
import { Command } from "commander";
import { checkOutputs } from "../cluster/files.js";
import { mergeShards, startWorker } from "../cluster/index.js";
import { writeFolder } from "../cmdstan/folder.js";
import { doubleWell, ginzburgLandau } from "../models/fields.js";
import { loadModel } from "../models/load.js";
import {
  addEncodingFlag,
  addOutputFlags,
  addRunFlags,
  toNumber,
  type OutputFlags,
  type RunFlags,
} from "./flags.js";
import { readJson } from "./input.js";
import { interruption } from "./interruption.js";
import { addLogistic } from "./logistic.js";
import { say } from "./output.js";
import { checkFiles, deliver, run } from "./run.js";
import { addStan } from "./stan.js";

interface ModuleFlags extends RunFlags {
  data?: string;
  encoding?: string;
}

function addFields(program: Command): void {
  const well = program
    .command("double-well")
    .description("moments of the density exp(|x|²/2 − |x|⁴/4)")
    .requiredOption("--dimension <n>", "the number of coordinates", toNumber);
  addRunFlags(well).action((flags: RunFlags & { dimension: number }) => {
    checkFiles(flags);
    const { dimension } = flags;
    return run(`Double well, d = ${dimension}`, doubleWell({ dimension }), flags);
  });
  const lattice = program
    .command("ginzburg-landau")
    .description("moments of the Ginzburg-Landau field on a periodic cube")
    .requiredOption("--side <n>", "sites along an edge, from 2 to 100", toNumber);
  addRunFlags(lattice).action((flags: RunFlags & { side: number }) => {
    checkFiles(flags);
    const { side } = flags;
    return run(`Ginzburg-Landau field, ${side}³ sites`, ginzburgLandau({ side }), flags);
  });
}

function addModule(program: Command): void {
  const command = program
    .command("module")
    .description("expectations under your own model")
    .argument("<model.js>", "a module whose default export maps the data to a model's definition")
    .option("--data <file.json>", "the data to give it");
  addRunFlags(addEncodingFlag(command)).action(async (path: string, flags: ModuleFlags) => {
    checkFiles(flags, path, flags.data);
    const data = flags.data === undefined ? undefined : await readJson(flags.data, flags);
    await run(basename(path), await loadModel(path, data), flags);
  });
}

function addCluster(program: Command): void {
  const merge = program
    .command("merge")
    .description("join the shards of a run")
    .argument("<files...>", "every shard, in any order");
  addOutputFlags(merge).action((files: string[], flags: OutputFlags) => {
    checkOutputs(files, [flags.report]);
    return deliver(`${files.length} shards, merged`, mergeShards(files), flags);
  });
  program
    .command("worker")
    .description("take chunks of runs from a queue, until stopped")
    .argument("[modules...]", "model modules that this worker may run, beside the built-in models")
    .requiredOption("--queue <url>", "a redis:// URL")
    .option("--workers <n>", "threads, for all runs together (default: every core)", toNumber)
    .action(async (modules: string[], { queue, workers }: { queue: string; workers?: number }) => {
      const worker = await startWorker(queue, { modules, workers, onNotice: say });
      await once(interruption(), "abort");
      await worker.close();
      // A connection that is still trying to reach Redis must not keep the process alive.
      process.exit();
    });
}

function addCmdStan(program: Command): void {
  program
    .command("cmdstan")
    .description("write a folder that brms, cmdstanr and cmdstanpy take for CmdStan")
    .argument("<folder>", "a new or empty folder, or one that this command wrote")
    .action((folder: string) => say(writeFolder(folder, new URL("cmdstan.js", import.meta.url))));
}

export function createProgram(version: string): Command {
  const program = new Command("unbiased-langevin")
    .description(
      "Unbiased expectations with error bars, and draws, under a density known up to a constant.",
    )
    .version(version)
    .exitOverride()
    // A mistyped flag is echoed with its value, which may be a URL with a password.
    .configureOutput({ outputError: (text) => say(text.trim().replace(/\/\/\S*@/g, "//…@")) })
    .showHelpAfterError("Add --help to see the options.")
    .addHelpText(
      "after",
      `
Examples:
  unbiased-langevin stan model.stan --data data.json
  unbiased-langevin stan model.stan --data data.json --draws 1000 --csv out --loo --report report.html
  unbiased-langevin logistic penguins.csv --response sex --report report.html
  unbiased-langevin double-well --dimension 100 --observable squaredNorm --tolerance 0.001

Exit codes: 0 done, 1 the run failed, 2 bad arguments or input, 130 interrupted.`,
    );
  for (const add of [addStan, addCmdStan, addLogistic, addFields, addModule, addCluster])
    add(program);
  return program;
}
