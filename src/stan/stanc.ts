// The official compiler, stanc3, which parses a program and checks its types.

import { withinLimit } from "../check.js";
import { LangevinError, messageOf } from "../errors.js";
import { LIMITS } from "../limits.js";
import { readMir } from "./mir.js";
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

export async function readProgram({ code, fileName, includes }: Source): Promise<Program> {
  withinLimit("The program's length", code.length, LIMITS.programLength);
  const stanc = await (loading ??= importCleanly());
  const flags = ["debug-mir", `filename-in-msg=${fileName ?? "the program"}`];
  const { errors, result } = stanc(MODEL_NAME, code.replace(/^\ufeff/, ""), flags, includes);
  if (!errors) return readMir(result);
  // The list comes from OCaml, and opens with its tag.
  const messages = errors.filter((message, i) => i > 0 || String(message) !== "0");
  const message = messages.join("\n").trim();
  if (/^Internal compiler error:\s+Stack overflow/.test(message)) {
    const advice = "Split its longest expression over several statements.";
    throw new LangevinError("too-large", `The program is too deeply nested to compile. ${advice}`);
  }
  throw new LangevinError("invalid-argument", message);
}
