// The official compiler, stanc3, which parses a program and checks its types.

import { withinLimit } from "../base/check.js";
import { LangevinError, messageOf, type Warning } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { readMir } from "./mir.js";
import { rewriteOldSyntax, withOwnNames, type Rewritten } from "./old-syntax/index.js";
import { chooseError } from "./old-syntax/messages.js";
import { oldSyntaxWarning } from "./old-syntax/warning.js";
import type { Program } from "./program.js";

type Stanc = typeof import("stanc3").stanc;

/** It may not equal any name in the program. */
const MODEL_NAME = "unbiased_langevin_program_model";
/** What importing the compiler leaves on the global object. */
const GLOBALS = [
  "stanc",
  "dump_stan_math_signatures",
  "dump_stan_math_distributions",
  "jsoo_create_file",
  "jsoo_fs_tmp",
];

let loading: Promise<Stanc> | undefined;

/** In Node it also adds a handler that ends the process on any uncaught error. */
async function importCleanly(): Promise<Stanc> {
  const before = GLOBALS.map((name) => Object.getOwnPropertyDescriptor(globalThis, name));
  const handlers = () => globalThis.process?.listeners?.("uncaughtException") ?? [];
  const earlier = handlers();
  try {
    return (await import("stanc3")).stanc;
  } catch (cause) {
    loading = undefined;
    throw new LangevinError(
      "unsupported",
      `Stan's compiler could not be loaded (${messageOf(cause)}). On a page with a ` +
        "Content-Security-Policy, it needs 'unsafe-eval' in script-src.",
      { cause },
    );
  } finally {
    GLOBALS.forEach((name, i) => {
      const descriptor = before[i];
      if (descriptor) Object.defineProperty(globalThis, name, descriptor);
      else Reflect.deleteProperty(globalThis, name);
    });
    for (const handler of handlers()) {
      const isCompilers = !earlier.includes(handler) && String(handler).endsWith(".exit(2)}");
      if (isCompilers) process.off("uncaughtException", handler);
    }
  }
}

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
  mir: string;
  warnings: Warning[];
}

/** The compiler's tree, or its error. */
function run(
  stanc: Stanc,
  { code, fileName, includes }: Required<Source>,
): { mir: string; error?: undefined } | { error: string } {
  const flags = ["debug-mir", `filename-in-msg=${fileName}`];
  const { errors, result } = stanc(MODEL_NAME, code, flags, includes);
  if (!errors) return { mir: result };
  // The list comes from OCaml, and opens with its tag.
  const messages = errors.filter((message, i) => i > 0 || String(message) !== "0");
  const error = messages.join("\n").trim();
  if (!/^Internal compiler error:\s+Stack overflow/.test(error)) return { error };
  const advice = "Split its longest expression over several statements.";
  throw new LangevinError("too-large", `The program is too deeply nested to compile. ${advice}`);
}

/** For a program that the compiler has refused with `asWritten`. */
function checkAsOld(stanc: Stanc, source: Required<Source>, asWritten: string): Checked {
  const { code: text, fileName: name, includes } = source;
  const accepts = (declarations: string[]) =>
    !stanc(MODEL_NAME, `functions { ${declarations.join(" ")} }`, ["info", "allow-undefined"])
      .errors;
  const failures: { rewritten: Rewritten; error: string }[] = [];
  for (const hasIntegerIfElse of [false, true]) {
    const rewritten = rewriteOldSyntax({ name, text }, includes, accepts, { hasIntegerIfElse });
    const { code, renamed } = rewritten;
    if (code === failures[0]?.rewritten.code) break;
    // An #include that is left is missing or circular, so the compiler is to fail at it.
    const outcome = run(stanc, { code, fileName: name, includes: {} });
    if (outcome.error === undefined) {
      const warnings = [oldSyntaxWarning(asWritten, rewritten.division)];
      return { code, renamed, mir: withOwnNames(outcome.mir, renamed), warnings };
    }
    failures.push({ rewritten, error: outcome.error });
  }
  const { rewritten, error } = failures.at(-1)!;
  throw new LangevinError("invalid-argument", chooseError(asWritten, error, rewritten, includes));
}

/** Only a program that today's compiler refuses is tried as one in the old syntax. */
export async function checkProgram(given: Source): Promise<Checked> {
  withinLimit("The program's length", given.code.length, LIMITS.programLength);
  const { fileName = "the program", includes = {} } = given;
  const source = { code: given.code.replace(/^\ufeff/, ""), fileName, includes };
  const stanc = await (loading ??= importCleanly());
  const outcome = run(stanc, source);
  if (outcome.error !== undefined) return checkAsOld(stanc, source, outcome.error);
  return { code: source.code, renamed: new Map(), mir: outcome.mir, warnings: [] };
}

export async function readProgram(source: Source): Promise<Program & { warnings: Warning[] }> {
  const { mir, warnings } = await checkProgram(source);
  return { ...readMir(mir), warnings };
}

/** What the compiler prints of an accepted program under flags such as "info", with its warnings. */
export async function askCompiler(
  { fileName = "the program", includes = {} }: Source,
  { code, renamed }: Checked,
  flags: string[],
): Promise<{ text: string; warnings: string[] }> {
  const stanc = await (loading ??= importCleanly());
  const all = [...flags, `filename-in-msg=${fileName}`];
  const { errors, result, warnings = [] } = stanc(MODEL_NAME, code, all, includes);
  if (errors) throw new LangevinError("invalid-argument", errors.join("\n").replace(/^0\n/, ""));
  const [text, ...others] = [result, ...warnings].map((each) => withOwnNames(each, renamed));
  return { text, warnings: others };
}
