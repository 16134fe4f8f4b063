// The command for a Stan program.

import { basename } from "node:path";
import type { Command } from "commander";
import { invalid } from "../base/check.js";
import { LangevinError } from "../base/errors.js";
import type { Model } from "../models/model.js";
import { chooseQuantities } from "../models/quantities.js";
import type { Program } from "../stan/program.js";
import { decode } from "../table/decode.js";
import { naming, readStanData, type DataFile } from "../table/stan-data.js";
import { keptVariables } from "./draws/flags.js";
import { runDraws } from "./draws/run.js";
import {
  addCheckFlags,
  addRunFlags,
  addTableFlags,
  toList,
  type RunFlags,
  type TableFlags,
} from "./flags.js";
import { decimalMark, readBytes, withNotes } from "./input.js";
import { spareTheOnlyCore } from "./optimiser.js";
import { say } from "./output.js";
import { programCache } from "./program-cache.js";
import { checkFiles, run } from "./run.js";
import { nameOfInput, readStanSource } from "./stan-source.js";

interface StanFlags extends RunFlags, TableFlags {
  data?: string[];
}

async function readDataFile(path: string, { encoding }: TableFlags): Promise<DataFile> {
  const [name, bytes] = [nameOfInput(path), await readBytes(path)];
  const text = withNotes((notes) => naming(name, notes, (own) => decode(bytes, own, encoding)));
  return { name, text };
}

/** Named variables must suit an estimate too, so the compiler hears of them only to save room. */
async function compileForDraws(
  compile: (variables?: string[]) => Promise<Model>,
  variables?: string[],
): Promise<Model> {
  if (!variables) return compile();
  try {
    const model = await compile();
    chooseQuantities(model, variables);
    return model;
  } catch (error) {
    if (error instanceof LangevinError && error.code === "too-large") return compile(variables);
    throw error;
  }
}

async function runStan(path: string, flags: StanFlags): Promise<void> {
  const { data = [], variables } = flags;
  if ([path, ...data].filter((each) => each === "-").length > 1) {
    invalid("Only one file can be -, which is standard input.");
  }
  spareTheOnlyCore();
  const { code, includes, paths } = await readStanSource(path);
  checkFiles(flags, ...paths, ...data);
  const files: DataFile[] = [];
  for (const each of data) files.push(await readDataFile(each, flags));
  const readData = ({ data: declared }: Program) => {
    if (files.length === 0 && declared.length > 0) {
      say("The program declares data, and there is no --data.");
    }
    return withNotes((notes) => readStanData(files, declared, decimalMark(flags), notes));
  };
  // No other command pays for loading this.
  const { modelOf } = await import("../stan/model.js");
  const source = { code, fileName: nameOfInput(path) };
  let given: object | undefined;
  const dataFor = (program: Program) => (given ??= readData(program));
  const compile = (variables?: string[]) =>
    modelOf(source, dataFor, { variables, includes }, programCache());
  const title = path === "-" ? "Stan program" : basename(path);
  if (flags.draws !== undefined) {
    const model = await compileForDraws(compile, keptVariables(flags));
    return runDraws(title, model, flags, { code, data: given! });
  }
  const model = await compile(variables);
  const { unlisted } = model.program!;
  if (unlisted.length > 0) {
    say(`Too large to report unless --variables names them: ${unlisted.join(", ")}.`);
  }
  await run(title, model, flags);
}

export function addStan(program: Command): void {
  const command = program
    .command("stan")
    .description("posterior means or draws of a Stan program")
    .argument("<program.stan>", "the program, or - for standard input")
    .optionsGroup("The model:")
    .option(
      "--data <file>",
      "CmdStan's JSON, R's dump format, or a table with a column for each variable; repeat it to join files",
      (path: string, earlier: string[] = []) => [...earlier, path],
    )
    .option(
      "--variables <a,b>",
      "the variables or single values to report (default: parameters, and other small variables; with --draws, all)",
      toList,
    );
  addCheckFlags(addRunFlags(addTableFlags(command))).action(runStan);
}
