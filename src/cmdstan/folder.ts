// Writes the folder that Stan's clients take for an installation of CmdStan. It holds copies of all
// that it runs, so it outlives the package that wrote it.

import * as fs from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { invalid } from "../base/check.js";
import { writeAtomically } from "../cluster/files.js";
import { LangevinError, messageOf } from "../base/errors.js";
import { BUNDLE, LAUNCHER, launcher, makefile, MARK, tool } from "./scripts.js";

const TOOLS = ["stanc", "stansummary", "diagnose"];
const COMPILER_FILES = ["package.json", "LICENSE", "dist/index.js", "dist/index.cjs"];

function isOursOrEmpty(folder: string): boolean {
  const names = fs.readdirSync(folder);
  if (!names.includes("makefile")) return names.length === 0;
  return fs.readFileSync(join(folder, "makefile"), "utf8").startsWith(`# ${MARK}`);
}

/** The makefile comes first, so that a folder which was left half written is known for ours. */
function fill(folder: string, bundle: URL): void {
  const write = (name: string, text: string, mode?: number) => {
    const path = join(folder, name);
    fs.mkdirSync(dirname(path), { recursive: true });
    writeAtomically(path, text);
    if (mode) fs.chmodSync(path, mode);
  };
  write("makefile", makefile());
  write(BUNDLE, fs.readFileSync(bundle, "utf8"));
  const compiler = join(dirname(createRequire(bundle).resolve("stanc3")), "..");
  for (const name of COMPILER_FILES)
    write(`lib/node_modules/stanc3/${name}`, fs.readFileSync(join(compiler, name), "utf8"));
  write(LAUNCHER, launcher(process.execPath), 0o755);
  for (const name of TOOLS) write(`bin/${name}`, tool(name), 0o755);
  // cmdstanr keeps a user's C++ options there.
  fs.mkdirSync(join(folder, "make"), { recursive: true });
}

/** `bundle` is the built src/cmdstan/main.ts. Returns what to tell the user. */
export function writeFolder(given: string, bundle: URL): string {
  if (process.platform === "win32") {
    const message =
      "The stand-in for CmdStan needs a POSIX shell. On Windows, write it inside WSL.";
    throw new LangevinError("unsupported", message);
  }
  if (given === "") invalid("The folder's name is empty.");
  const folder = resolve(given);
  try {
    fs.mkdirSync(folder, { recursive: true });
    if (!isOursOrEmpty(folder)) {
      const message = `${folder} has files that this command did not write. Name a new or empty folder.`;
      throw new LangevinError("file", message);
    }
    fill(folder, bundle);
  } catch (cause) {
    if (cause instanceof LangevinError) throw cause;
    throw new LangevinError("file", `Cannot write ${folder} (${messageOf(cause)}).`, { cause });
  }
  const text = JSON.stringify(folder);
  return [
    `Wrote a stand-in for CmdStan to ${folder}. To use it, set CMDSTAN to that folder, or:`,
    `  in R       cmdstanr::set_cmdstan_path(${text})`,
    `  in Python  cmdstanpy.set_cmdstan_path(${text})`,
  ].join("\n");
}
