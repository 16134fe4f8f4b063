// Loads stanc3, once, and leaves no trace of it on the process.

import { LangevinError, messageOf } from "../../base/errors.js";
import { readCompilerFile } from "../../platform/node.js";
import { parseMir } from "../mir.js";
import { quickCompiler, type Compiler } from "./quick.js";

export type { Compiler };

/** What loading the compiler leaves on the global object. */
const GLOBALS = [
  "stanc",
  "dump_stan_math_signatures",
  "dump_stan_math_distributions",
  "jsoo_create_file",
  "jsoo_fs_tmp",
];

let loading: Promise<Compiler> | undefined;

/** In Node it also adds a handler that ends the process on any uncaught error. */
async function cleanly(load: () => Promise<Compiler>): Promise<Compiler> {
  const before = GLOBALS.map((name) => Object.getOwnPropertyDescriptor(globalThis, name));
  const handlers = () => globalThis.process?.listeners?.("uncaughtException") ?? [];
  const earlier = handlers();
  try {
    return await load();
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

/** The compiler as its package exports it. */
export async function importedCompiler(): Promise<Compiler> {
  return {
    stanc: (await import("stanc3")).stanc,
    treeOf(call) {
      const text = call();
      return text === undefined ? undefined : parseMir(text);
    },
  };
}

async function quickOrImported(): Promise<Compiler> {
  try {
    const file = readCompilerFile();
    const compiler = file && quickCompiler(file);
    if (compiler) return compiler;
  } catch {
    // A bundle has no such file. Any other cause stops the import too, which reports it.
  }
  return importedCompiler();
}

export function loadCompiler(): Promise<Compiler> {
  return (loading ??= cleanly(quickOrImported));
}
