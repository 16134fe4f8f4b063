// CmdStan at its own -O3: the one that CMDSTAN names, or the one that .ci/run installs. Executables
// are kept in BENCH_CACHE by the program's text, so empty that folder after changing CmdStan.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { finishSync } from "../../src/base/work.js";
import { readStanCsv } from "../../src/csv/read.js";
import { summarizeDraws } from "../../src/diagnostics/summary.js";
import { PEERS } from "../../test/support/peers.js";
import { answerOfDraws, type Answer, type Failure } from "../folder/outcome.js";
import { timeProcess, type Spell } from "../process.js";

const CMDSTAN = process.env.CMDSTAN ?? join(PEERS, "bin/cmdstan");
const CACHE =
  process.env.BENCH_CACHE ??
  join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "unbiased-langevin-bench");
const DRIVER = fileURLToPath(new URL("stan-gradient.cpp", import.meta.url));
const CHAINS = [1, 2, 3, 4];

/** The wall time is what the chains report, which leaves out starting and reading the data. */
export type StanRun = Pick<Answer, "figures" | "effectiveSamples" | "draws"> & { spell: Spell };

export interface TimedGradient {
  /** The median time. */
  nanoseconds: number;
  /** Of the log density. */
  gradient: number[];
}

/** With a note, if there is none. */
export function hasCmdStan(): boolean {
  const isThere = existsSync(join(CMDSTAN, "makefile"));
  if (!isThere) console.log("Stan: not measured. Run .ci/run, or set CMDSTAN to CmdStan 2.39.");
  return isThere;
}

function digestOf(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 16);
}

/** A folder of the cache that holds `text` under `name`. */
function folderFor(name: string, text: string): string {
  const folder = join(CACHE, digestOf(text));
  mkdirSync(folder, { recursive: true });
  if (!existsSync(join(folder, name))) writeFileSync(join(folder, name), text);
  return folder;
}

function make(...args: string[]): void {
  // Conda's flags would put -O2 and hardening in place of CmdStan's own.
  const env = { ...process.env, CXXFLAGS: undefined, CPPFLAGS: undefined, CFLAGS: undefined };
  const compiler = join(PEERS, "bin/x86_64-conda-linux-gnu-c++");
  const conda = { CXX: compiler, PATH: join(PEERS, "bin") + delimiter + process.env.PATH };
  execFileSync(
    "make",
    ["-s", "-C", CMDSTAN, "KEEP_OBJECT=true", "PRECOMPILED_HEADERS=true", ...args],
    {
      env: { ...env, ...(existsSync(compiler) && conda) },
      stdio: ["ignore", "ignore", "inherit"],
    },
  );
}

/** The path of a file that holds these data. */
export function dataFile(data: object): string {
  return join(folderFor("data.json", JSON.stringify(data)), "data.json");
}

export class StanExecutable {
  private readonly path: string;
  /** The sampler's own object code under another `main`, which times gradients. */
  private readonly timer: string;

  /** Compiles whatever the cache lacks. */
  constructor(code: string) {
    const main = join(folderFor("main.cpp", readFileSync(DRIVER, "utf8")), "main");
    this.path = join(folderFor("model.stan", code), "model");
    this.timer = `${this.path}-${digestOf(main)}`;
    if (!existsSync(this.path)) {
      console.error(`Compiling ${this.path}.stan with CmdStan, once.`);
      make(this.path);
    }
    if (existsSync(this.timer)) return;
    const libraries = "$(LDLIBS) $(SUNDIALS_TARGETS) $(TBB_TARGETS)";
    make(
      `--eval=${main}.o: ; $(COMPILE.cpp) -o $@ ${main}.cpp`,
      `--eval=${this.timer}: ${main}.o ; $(LINK.cpp) ${this.path}.o $< ${libraries} -o $@`,
      this.timer,
    );
  }

  /** The default run: four chains of 1,000 warm-up and 1,000 draws, one after another. */
  async sample(
    dataPath: string,
    variables: string[],
    { seed, core }: { seed: number; core: string },
  ): Promise<StanRun | Failure> {
    const folder = mkdtempSync(join(tmpdir(), "cmdstan-"));
    const file = join(folder, "chain.csv");
    const settings = ["data", `file=${dataPath}`, "random", `seed=${seed}`];
    const spell = { wall: 0, cpu: 0 };
    const rows: Float64Array[] = [];
    let names: string[] = [];
    try {
      for (const id of CHAINS) {
        const command = [this.path, "sample", `id=${id}`, ...settings];
        const ended = await timeProcess([...command, "output", `file=${file}`, "refresh=0"], {
          core,
        });
        if (ended.error !== undefined) return { failure: "failed", message: ended.error };
        const bytes = readFileSync(file);
        spell.wall += Number(/([\d.]+) seconds \(Total\)/.exec(String(bytes.subarray(-300)))![1]);
        spell.cpu += ended.spell.cpu;
        const table = readStanCsv(bytes, file);
        names = table.names;
        rows.push(...table.rows);
      }
    } finally {
      rmSync(folder, { recursive: true });
    }
    const column = (name: string, j = names.indexOf(name)) =>
      Float64Array.from(rows, (row) => row[j]);
    const chosen = names.filter((name) => variables.includes(name.split(/[[.]/)[0]));
    const values = chosen.map((name) => column(name));
    const summaries = finishSync(summarizeDraws(values, CHAINS.length, []));
    const divergences = column("divergent__").reduce((sum, each) => sum + each);
    return { spell, ...answerOfDraws({ ...summaries, names: chosen, divergences }, variables) };
  }

  async gradientAt(
    dataPath: string,
    point: number[],
    core: string,
  ): Promise<TimedGradient | Failure> {
    const input = point.join(" ");
    const { output, error } = await timeProcess([this.timer, dataPath], { core, input });
    if (error !== undefined) return { failure: "failed", message: error };
    const [nanoseconds, ...gradient] = output.trim().split(" ").map(Number);
    return { nanoseconds, gradient };
  }
}
