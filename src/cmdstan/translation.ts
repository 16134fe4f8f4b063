// All that can be done for a program without its data, and the executable that holds it.

import { chmodSync, readFileSync } from "node:fs";
import { writeAtomically } from "../cluster/files.js";
import type { Warning } from "../base/errors.js";
import release from "../generated/release.js";
import { readMir } from "../stan/mir.js";
import type { Program } from "../stan/program.js";
import { askCompiler, checkProgram, type Source } from "../stan/stanc.js";
import { executable } from "./scripts.js";
import { SharedWork } from "./shared-work.js";

export interface Translation {
  program: Program;
  /** The compiler's account of the program's variables. */
  info: object;
  warnings: Warning[];
}

export interface Built extends Omit<Translation, "info"> {
  name: string;
  source: Source;
  release: string;
}

/** cmdstanr asks five times for each program, and loading the compiler is most of the cost. */
export async function translate(source: Source): Promise<Translation> {
  const shared = new SharedWork<Translation>([source.code, JSON.stringify(source.includes)]);
  const found = await shared.find();
  if (found) return found;
  try {
    const checked = await checkProgram(source);
    const info = JSON.parse((await askCompiler(source, checked, ["info"])).text);
    const translation = { program: readMir(checked.mir), info, warnings: checked.warnings };
    shared.publish(translation);
    return translation;
  } finally {
    shared.release();
  }
}

/** JSON lacks the infinities, so a literal that is one is written as text. */
function withTextForInfinity(key: string, value: unknown): unknown {
  return key === "value" && typeof value === "number" && !isFinite(value) ? String(value) : value;
}

function withInfinity(key: string, value: unknown): unknown {
  return key === "value" && typeof value === "string" ? Number(value) : value;
}

export function writeExecutable(path: string, folder: string, built: Omit<Built, "release">): void {
  const { program, ...rest } = built;
  const text = JSON.stringify(program, withTextForInfinity);
  writeAtomically(path, executable(folder, JSON.stringify({ release, ...rest, program: text })));
  chmodSync(path, 0o755);
}

/** Another release may hold a program in another form, so only its name and its source are trusted. */
export async function readExecutable(path: string): Promise<Built> {
  const held = JSON.parse(readFileSync(path, "utf8").trimEnd().split("\n").at(-1)!);
  if (held.release !== release) return { ...held, ...(await translate(held.source)) };
  return { ...held, program: JSON.parse(held.program, withInfinity) };
}
