// Stan's own gradient of a program, as native code that is built once and kept under build/.

import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { StanData, StanProgram } from "../programs/index.js";

const DRIVER = "bench/peers/stan-gradient.cpp";
/** CmdStan's defaults. rstan would add STAN_THREADS, which slows every gradient. */
const FLAGS = [
  "-std=c++14",
  "-O3",
  "-w",
  "-D_REENTRANT",
  "-DNDEBUG",
  "-DBOOST_DISABLE_ASSERTS",
  "-DBOOST_PENDING_INTEGER_LOG2_HPP",
];

export interface NativeModel {
  /** The processor time that the C++ compiler took over the model alone, with no sampler. */
  compileSeconds: number;
  gradientAt(point: number[]): { nanoseconds: number; gradient: number[] };
}

export function hasRstan(): boolean {
  return spawnSync("Rscript", ["-e", "library(rstan)"]).status === 0;
}

/** rstan 2.21 declares `array[N] int y` as `int y[N]`. */
export function oldSyntax(code: string): string {
  return code.replace(/array(\[[^\]]+\]) (.+) (\w+);/g, "$2 $3$1;");
}

/** R's dump format, which lists a matrix by columns. */
export function dump(data: StanData): string {
  const text = (value: StanData[string]): string => {
    if (typeof value === "number") return String(value);
    if (!Array.isArray(value[0])) return `c(${value.join(",")})`;
    const rows = value as number[][];
    const entries = rows[0].flatMap((_, j) => rows.map((row) => row[j]));
    return `structure(${text(entries)}, .Dim = c(${rows.length},${rows[0].length}))`;
  };
  return Object.entries(data)
    .map(([name, value]) => `${name} <- ${text(value)}\n`)
    .join("");
}

/** Returns the compiler's processor seconds, which a busy machine does not swell in the cache. */
function build(code: string, folder: string): number {
  const [source, header] = [join(folder, "model.stan"), join(folder, "model.hpp")];
  mkdirSync(folder, { recursive: true });
  writeFileSync(source, oldSyntax(code));
  const printed = execFileSync("Rscript", ["bench/peers/stan-translate.R", source, header], {
    encoding: "utf8",
    stdio: "pipe",
  });
  const includes = [folder, ...printed.trim().split("\n")].map((path) => `-I${path}`);
  const rest = ['-DMODEL="model.hpp"', DRIVER, "-ltbb", "-o", join(folder, "gradient")];
  const timed = ["-c", 'g++ "$@" && times', "sh", ...FLAGS, ...includes, ...rest];
  const spells = execFileSync("sh", timed, { encoding: "utf8" }).matchAll(/(\d+)m([\d.]+)s/g);
  return [...spells].reduce((sum, [, minutes, seconds]) => sum + 60 * +minutes + +seconds, 0);
}

export function digestOf(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 16);
}

export function nativeModel(program: StanProgram): NativeModel {
  const recipe = [program.code, readFileSync(DRIVER, "utf8"), ...FLAGS].join("\n");
  const folder = join("build", "stan", `${program.name}-${digestOf(recipe)}`);
  const [record, data] = [join(folder, "compile-seconds"), join(folder, "data.R")];
  if (!existsSync(record)) {
    console.log(`Compiling ${program.name} with Stan, once.`);
    writeFileSync(record, String(build(program.code, folder)));
  }
  writeFileSync(data, dump(program.data()));
  return {
    compileSeconds: Number(readFileSync(record, "utf8")),
    gradientAt(point) {
      const printed = execFileSync(join(folder, "gradient"), [data, ...point.map(String)]);
      const [nanoseconds, ...gradient] = String(printed).trim().split(" ").map(Number);
      return { nanoseconds, gradient };
    },
  };
}
