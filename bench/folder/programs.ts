// The Stan programs in the folder BENCH_PROGRAMS whose names match the pattern BENCH_ONLY.
// test/support/stan-folder.js describes the files. The data and the reference are optional. In place
// of NAME.expected.json, NAME.draws.json may hold draws: a list of chains, each with a list for each name.

import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { summarizeDraws } from "../../src/diagnostics/summary.js";
import { readProgram } from "../../src/stan/stanc.js";
import { parseStanJson } from "../../src/table/stan-json.js";
import { finishSync } from "../../src/base/work.js";
import { programNames } from "../../test/support/stan-folder.js";
import { dataFile } from "../peers/cmdstan.js";
import { PROGRAMS } from "../programs/index.js";
import { figuresOf, type Figures } from "./outcome.js";

export interface Reference {
  means?: Figures;
  /** What an effective sample of the worst parameter cost the sampler that gave the means. */
  gradientsPerSample?: number;
}

const readJson = (path: string) => JSON.parse(readFileSync(path, "utf8"));

export class FolderProgram {
  readonly codePath: string;
  readonly dataPath: string;

  constructor(
    private readonly folder: string,
    readonly name: string,
    dataPath?: string,
  ) {
    this.codePath = this.file(".stan")!;
    this.dataPath = dataPath ?? this.file(".json") ?? dataFile({});
  }

  code(): string {
    return readFileSync(this.codePath, "utf8");
  }

  data(): object {
    return parseStanJson(readFileSync(this.dataPath, "utf8"), this.dataPath);
  }

  /** The variables of the parameters block. */
  async parameters(): Promise<string[]> {
    const { outputs } = await readProgram({ code: this.code() });
    return outputs.filter(({ block }) => block === "parameter").map(({ name }) => name);
  }

  reference(): Reference {
    const [expected, draws] = [this.file(".expected.json"), this.file(".draws.json")];
    if (expected) return readJson(expected);
    if (!draws) return {};
    const chains: Record<string, number[]>[] = readJson(draws);
    const names = Object.keys(chains[0]);
    const values = names.map((name) => Float64Array.from(chains.flatMap((chain) => chain[name])));
    return { means: figuresOf({ names, ...finishSync(summarizeDraws(values, chains.length)) }) };
  }

  private file(ending: string): string | null {
    const path = resolve(this.folder, this.name + ending);
    return existsSync(path) ? path : null;
  }
}

/** npm runs a script in the package's folder, and notes where it was called. */
export function givenPath(path: string): string {
  return resolve(process.env.INIT_CWD ?? "", path);
}

/** None, with a note, if no folder is named. */
export function folderPrograms(suite: string): FolderProgram[] {
  const { BENCH_PROGRAMS: given, BENCH_ONLY: pattern = "" } = process.env;
  if (!given) {
    console.log(`${suite}: not measured. Set BENCH_PROGRAMS to a folder of Stan programs.`);
    return [];
  }
  const folder = givenPath(given);
  const names = (programNames(folder) as string[]).filter((name) => new RegExp(pattern).test(name));
  if (names.length === 0) console.log(`${suite}: no program in ${folder} matches "${pattern}".`);
  return names.map((name) => new FolderProgram(folder, name));
}

/** Those of bench/programs, if no folder is named. */
export function programsOrOurs(suite: string): FolderProgram[] {
  if (process.env.BENCH_PROGRAMS) return folderPrograms(suite);
  const folder = fileURLToPath(new URL("../programs", import.meta.url));
  const chosen = PROGRAMS.filter(({ name }) => new RegExp(process.env.BENCH_ONLY ?? "").test(name));
  return chosen.map(({ name, data }) => new FolderProgram(folder, name, dataFile(data())));
}
