// The official compiler, stanc3, which parses a program and checks its types.

import { withinLimit } from "../base/check.js";
import { LangevinError, type Warning } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { loadCompiler, type Compiler } from "./loader/index.js";
import { readMir, type Tree } from "./mir.js";
import { rewriteOldSyntax, withOwnNames, type Rewritten } from "./old-syntax/index.js";
import { chooseError } from "./old-syntax/messages.js";
import { oldSyntaxWarning } from "./old-syntax/warning.js";
import type { Program } from "./program.js";

/** It may not equal any name in the program. */
const MODEL_NAME = "unbiased_langevin_program_model";

export interface Source {
  code: string;
  /** What the compiler's messages call the program. */
  fileName?: string;
  /** The text of each file that it includes, by the name in its `#include`. */
  includes?: Record<string, string>;
}

/** A program that the compiler accepts. */
export interface Checked {
  /** The user's text if that is valid today. Otherwise it is rewritten, and needs no includes. */
  code: string;
  /** The user's name for each variable or function that has another in `code`. */
  renamed: Map<string, string>;
  /** The compiler's tree, with the user's names. */
  mir: Tree;
  warnings: Warning[];
}

/** Keeps what the compiler made of programs. It may forget any of them. */
export interface ProgramStore {
  get(key: string): Checked | undefined;
  set(key: string, checked: Checked): void;
}

const REMEMBERED = 8;
const recent = new Map<string, Checked>();
/** The last few programs, for a caller who fits one to many sets of data. */
const IN_MEMORY: ProgramStore = {
  get: (key) => recent.get(key),
  set(key, checked) {
    if (recent.set(key, checked).size > REMEMBERED) recent.delete(recent.keys().next().value!);
  },
};

/** The compiler's tree, or its error. */
function run(
  { stanc, treeOf }: Compiler,
  { code, fileName, includes }: Required<Source>,
): { mir: Tree; error?: undefined } | { error: string } {
  const flags = ["debug-mir", `filename-in-msg=${fileName}`];
  let errors: string[] = [];
  const mir = treeOf(() => {
    const outcome = stanc(MODEL_NAME, code, flags, includes);
    errors = outcome.errors ?? [];
    return outcome.result;
  });
  if (mir) return { mir };
  // The list comes from OCaml, and opens with its tag.
  const messages = errors.filter((message, i) => i > 0 || String(message) !== "0");
  const error = messages.join("\n").trim();
  if (!/^Internal compiler error:\s+Stack overflow/.test(error)) return { error };
  const advice = "Split its longest expression over several statements.";
  throw new LangevinError("too-large", `The program is too deeply nested to compile. ${advice}`);
}

function withNames(tree: Tree, renamed: Map<string, string>): Tree {
  if (typeof tree === "string") return withOwnNames(tree, renamed);
  return renamed.size === 0 ? tree : tree.map((part) => withNames(part, renamed));
}

/** For a program that the compiler has refused with `asWritten`. */
function checkAsOld(compiler: Compiler, source: Required<Source>, asWritten: string): Checked {
  const { code: text, fileName: name, includes } = source;
  const accepts = (declarations: string[]) =>
    !compiler.stanc(MODEL_NAME, `functions { ${declarations.join(" ")} }`, [
      "info",
      "allow-undefined",
    ]).errors;
  const failures: { rewritten: Rewritten; error: string }[] = [];
  for (const hasIntegerIfElse of [false, true]) {
    const rewritten = rewriteOldSyntax({ name, text }, includes, accepts, { hasIntegerIfElse });
    const { code, renamed } = rewritten;
    if (code === failures[0]?.rewritten.code) break;
    // An #include that is left is missing or circular, so the compiler is to fail at it.
    const outcome = run(compiler, { code, fileName: name, includes: {} });
    if (outcome.error === undefined) {
      const warnings = [oldSyntaxWarning(asWritten, rewritten.division)];
      return { code, renamed, mir: withNames(outcome.mir, renamed), warnings };
    }
    failures.push({ rewritten, error: outcome.error });
  }
  const { rewritten, error } = failures.at(-1)!;
  throw new LangevinError("invalid-argument", chooseError(asWritten, error, rewritten, includes));
}

/** Only a program that today's compiler refuses is tried as one in the old syntax. */
function check(compiler: Compiler, source: Required<Source>): Checked {
  const outcome = run(compiler, source);
  if (outcome.error !== undefined) return checkAsOld(compiler, source, outcome.error);
  return { code: source.code, renamed: new Map(), mir: outcome.mir, warnings: [] };
}

export async function checkProgram(given: Source, store = IN_MEMORY): Promise<Checked> {
  withinLimit("The program's length", given.code.length, LIMITS.programLength);
  const { fileName = "the program", includes = {} } = given;
  const source = { code: given.code.replace(/^\ufeff/, ""), fileName, includes };
  const key = JSON.stringify(source);
  let checked = store.get(key);
  if (!checked) store.set(key, (checked = check(await loadCompiler(), source)));
  return checked;
}

export async function readProgram(
  source: Source,
  store?: ProgramStore,
): Promise<Program & { warnings: Warning[] }> {
  const { mir, warnings } = await checkProgram(source, store);
  return { ...readMir(mir), warnings: warnings.map((warning) => ({ ...warning })) };
}

/** What the compiler prints of an accepted program under flags such as "info", with its warnings. */
export async function askCompiler(
  { fileName = "the program", includes = {} }: Source,
  { code, renamed }: Checked,
  flags: string[],
): Promise<{ text: string; warnings: string[] }> {
  const { stanc } = await loadCompiler();
  const all = [...flags, `filename-in-msg=${fileName}`];
  const { errors, result, warnings = [] } = stanc(MODEL_NAME, code, all, includes);
  if (errors) throw new LangevinError("invalid-argument", errors.join("\n").replace(/^0\n/, ""));
  const [text, ...others] = [result, ...warnings].map((each) => withOwnNames(each, renamed));
  return { text, warnings: others };
}
