// The data of a Stan program, joined from JSON files, R's dumps and tables.

import { describe } from "../base/check.js";
import { LangevinError } from "../base/errors.js";
import { refuse } from "./decode.js";
import { looksLikeDump, readDump } from "./dump/index.js";
import type { DecimalMark } from "./numbers.js";
import { readTableVariables, type Declaration, type TableVariables } from "./stan-columns.js";
import { looksLikeJson, parseStanJson } from "./stan-json.js";

export interface DataFile {
  /** What messages call it. */
  name: string;
  text: string;
}

/** Each variable's value, and the file that gave it. */
type Given = Map<string, { value: unknown; source: string }>;

/** Puts a file's name before the notes and the faults of its reading. */
export function naming<T>(name: string, notes: string[], read: (notes: string[]) => T): T {
  const own: string[] = [];
  try {
    return read(own);
  } catch (cause) {
    if (!(cause instanceof LangevinError)) throw cause;
    throw new LangevinError(cause.code, `${name}: ${cause.message}`, { cause });
  } finally {
    notes.push(...own.map((note) => note.replace(/^(Warning: )?/, (lead) => `${lead}${name}: `)));
  }
}

function give(given: Given, name: string, value: unknown, source: string): void {
  const earlier = given.get(name);
  if (earlier) refuse(`${name} is given twice, by ${earlier.source} and by ${source}. Remove one.`);
  given.set(name, { value, source });
}

function countRows(given: Given, source: string, table: TableVariables, notes: string[]): void {
  const { sizes, rowCount } = table;
  for (const name of sizes) {
    const earlier = given.get(name);
    if (!earlier) {
      given.set(name, { value: rowCount, source });
      notes.push(`${source}: ${name} is ${rowCount}, the number of rows.`);
    } else if (earlier.value !== rowCount) {
      refuse(
        `${source} has ${rowCount} rows, but the program declares its columns with size ${name}, ` +
          `which ${earlier.source} makes ${describe(earlier.value)}.`,
      );
    }
  }
}

/** The variables of JSON or of a dump. Undefined for a table. */
function readNamed(
  { name, text }: DataFile,
  declared: Declaration[],
  notes: string[],
): object | undefined {
  if (looksLikeJson(text)) return parseStanJson(text, name);
  if (!looksLikeDump(text, name)) return undefined;
  return naming(name, notes, (own) => readDump(text, declared, own));
}

/** The compiler checks sizes and bounds, and refuses what is lacking unless it has no values. */
export function readStanData(
  files: DataFile[],
  declared: Declaration[],
  decimal: DecimalMark | undefined,
  notes: string[],
): object {
  const given: Given = new Map();
  const tables: [string, TableVariables][] = [];
  const isDeclared = new Set(declared.map(({ name }) => name));
  const undeclared: [string, unknown][] = [];
  for (const { name: source, text } of files) {
    if (declared.length === 0) {
      notes.push(`${source} is not used, since the program declares no data.`);
      continue;
    }
    if (text.trim() === "") refuse(`${source} is empty.`);
    const variables = readNamed({ name: source, text }, declared, notes);
    if (variables) {
      for (const [name, value] of Object.entries(variables)) {
        if (isDeclared.has(name)) give(given, name, value, source);
        else undeclared.push([name, value]);
      }
      continue;
    }
    const table = naming(source, notes, (own) => readTableVariables(text, declared, decimal, own));
    for (const [name, value] of table.values) give(given, name, value, source);
    tables.push([source, table]);
  }
  for (const [source, table] of tables) countRows(given, source, table, notes);
  const lacking = [...isDeclared].filter((name) => !given.has(name));
  if (tables.length > 0 && lacking.length > 0) {
    notes.push(
      `No column gives ${lacking.join(", ")}. JSON beside the table can add what it lacks.`,
    );
  }
  // The compiler ignores the undeclared, but for a hint where one differs only in case.
  const values = [...given].map(([name, { value }]) => [name, value]);
  return Object.fromEntries([...undeclared, ...values]);
}
