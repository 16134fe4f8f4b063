// bin/stanc, and what make runs to build a model.

import { rmSync } from "node:fs";
import { basename, resolve } from "node:path";
import { invalid } from "../base/check.js";
import { say } from "../cli/output.js";
import { readStanSource } from "../cli/stan-source.js";
import { writeAtomically } from "../cluster/files.js";
import { plainWord } from "../csv/columns.js";
import { LangevinError } from "../base/errors.js";
import release from "../generated/release.js";
import { askCompiler, checkProgram, type Source } from "../stan/stanc.js";
import { MARK, VERSION } from "./scripts.js";
import { translate, writeExecutable } from "./translation.js";

type Flags = Map<string, string>;

/** Their value may be the next argument. */
const VALUED = ["o", "name", "include-paths", "filename-in-msg", "max-line-length", "canonicalize"];
const FORMATTING = ["auto-format", "print-canonical", "canonicalize", "max-line-length"];
const LINTING = ["warn-pedantic", "warn-uninitialized"];
const KNOWN = [...VALUED, ...FORMATTING, ...LINTING, "info", "version", "standalone-functions"];

/** cmdstanr quotes values as for a shell, even where none will read them. */
const unquoted = (text: string) => text.replace(/^'(.*)'$/s, "$1");

function parse(args: string[]): { flags: Flags; files: string[] } {
  const [flags, files]: [Flags, string[]] = [new Map(), []];
  for (let i = 0; i < args.length; i++) {
    const match = /^--?([^=]+)(?:=(.*))?$/s.exec(args[i]);
    if (!match) {
      files.push(args[i]);
      continue;
    }
    const name = match[1].replaceAll("_", "-");
    const value = match[2] ?? (VALUED.includes(name) ? (args[++i] ?? "") : "");
    const earlier = name === "include-paths" && flags.has(name) ? `${flags.get(name)},` : "";
    flags.set(name, earlier + (name === "include-paths" ? value : unquoted(value)));
  }
  return { flags, files };
}

async function readSource(path: string, flags: Flags): Promise<Source & { paths: string[] }> {
  const folders = (flags.get("include-paths") ?? "").split(",").filter(Boolean).map(unquoted);
  const fileName = flags.get("filename-in-msg") ?? path;
  return { ...(await readStanSource(resolve(path), folders)), fileName };
}

async function ask(source: Source, flags: Flags, names: string[]): Promise<string> {
  const given = names.filter((name) => flags.has(name));
  const words = given.map((name) => (flags.get(name) ? `${name}=${flags.get(name)}` : name));
  const checked = await checkProgram(source);
  const { text, warnings } = await askCompiler(source, checked, words);
  warnings.forEach(say);
  // Today's syntax has no way to write a name that has since been reserved.
  return checked.renamed.size > 0 ? source.code : text;
}

export async function stanc(args: string[]): Promise<void> {
  const { flags, files } = parse(args);
  const print = (text: string) => void process.stdout.write(text.replace(/\n?$/, "\n"));
  if (flags.has("version")) return print(`stanc3 v${VERSION} (in unbiased-langevin ${release})`);
  if (files.length !== 1) invalid(`stanc needs one program, but was given ${files.length}.`);
  const source = await readSource(files[0], flags);
  const output = flags.get("o");
  const deliver = (text: string) => (output ? writeAtomically(output, text) : print(text));
  if (flags.has("auto-format") || flags.has("print-canonical"))
    return deliver(await ask(source, flags, FORMATTING));
  const { info } = await translate(source);
  if (flags.has("info"))
    return print(JSON.stringify({ ...info, included_files: source.paths.slice(1) }, null, 2));
  if (LINTING.some((name) => flags.has(name))) await ask(source, flags, LINTING);
  const reason = "unbiased-langevin writes no C++, so this program's functions cannot be compiled";
  if (output) deliver(`// ${MARK}, not by CmdStan.\n#error "${reason}"\n`);
}

/** `folder` is the stand-in's. The makefile gives the rest in the environment. */
export async function make(folder: string): Promise<void> {
  const { UNBIASED_LANGEVIN_TARGET: target = "", UNBIASED_LANGEVIN_FLAGS: text = "" } = process.env;
  if (/\.(stan|hpp|o)$/.test(target)) {
    const message = `Cannot make ${target}. Name the executable: a program's path without its .stan.`;
    throw new LangevinError("unsupported", message);
  }
  // A path in a flag may have spaces, with or without quotes.
  const { flags } = parse(text.trim().split(/\s+(?=--)/));
  const { code, includes, fileName } = await readSource(`${target}.stan`, flags);
  const source = { code, includes, fileName };
  const { program, warnings } = await translate(source).catch((error) => {
    // A client would go on to run the executable of an earlier program.
    rmSync(target, { force: true });
    throw error;
  });
  if (LINTING.some((name) => flags.has(name))) await ask(source, flags, LINTING);
  const unused = [...flags.keys()].filter((name) => !KNOWN.includes(name));
  if (unused.length > 0) say(`These flags have no meaning here: --${unused.join(", --")}.`);
  const name = plainWord(flags.get("name") ?? `${basename(target)}_model`);
  writeExecutable(target, folder, { name, source, program, warnings });
  process.stdout.write(`Built by unbiased-langevin ${release}, not by CmdStan.\n`);
}
