// Checks what a caller gives, and takes it through both compilers.

import * as check from "../base/check.js";
import { LangevinError } from "../base/errors.js";
import type { Model } from "../models/model.js";
import { compile } from "./compile.js";
import { DataDigest, digestText } from "./fingerprint.js";
import type { Program } from "./program.js";
import { readProgram, type ProgramStore, type Source } from "./stanc.js";

export interface StanOptions {
  /** The variables to report, or single values such as "b[1]". */
  variables?: string[];
  /** The text of each file that the program includes, by the name in its `#include`. */
  includes?: Record<string, string>;
}

function checkRecord(name: string, value: object): object {
  if (value instanceof Map || value instanceof Promise) check.mustBe(name, "a plain object", value);
  return check.object(name, value, Object.keys(value ?? {}));
}

/** `dataFor` sees the program's declarations, which say how a table is to be read. */
export async function modelOf(
  source: Omit<Source, "includes">,
  dataFor: (program: Program) => object | Promise<object>,
  options: StanOptions,
  store?: ProgramStore,
): Promise<Model> {
  if (typeof source.code !== "string")
    check.mustBe("code", "the text of a Stan program", source.code);
  const { variables, includes } = check.object("options", options, ["variables", "includes"]);
  if (variables !== undefined) check.strings("variables", variables);
  if (includes !== undefined)
    check.strings("includes", Object.values(checkRecord("includes", includes)));
  try {
    const program = await readProgram({ ...source, includes }, store);
    const data = checkRecord("data", await dataFor(program));
    const read = new DataDigest();
    const model = compile(program, data, { variables, onData: (value) => read.add(value) });
    model.program!.warnings.unshift(...program.warnings);
    return { ...model, source: { text: digestText({ ...source, includes }), data: read.finish() } };
  } catch (cause) {
    const isOverflow = cause instanceof RangeError || (cause as Error)?.name === "InternalError";
    if (!isOverflow) throw cause;
    const message = `The program is too large or too deeply nested to compile (${(cause as Error).message}).`;
    throw new LangevinError("too-large", message, { cause });
  }
}
