// Reads Stan's CSV files, ours or CmdStan's.

import { describe } from "../base/check.js";
import { LangevinError } from "../base/errors.js";
import { CSV_MARK } from "./stan-csv.js";

export interface StanTable {
  /** What the comments give as `key = value` or `key: value`. The first of a key counts. */
  settings: Map<string, string>;
  /** As in a fit: `m[1,2]`, and `t.1` for a tuple's slot. */
  names: string[];
  /** Without any saved warm-up. */
  rows: Float64Array[];
  /** Of sampling, or NaN. */
  seconds: number;
}

const SPECIAL: Record<string, number> = { nan: NaN, inf: Infinity, infinity: Infinity };

/** The name of a column such as `m.1.2` or `t:1.2`. */
export function nameOfLabel(label: string): string {
  const indexed = label.replace(/(\.\d+)+/g, (run) => `[${run.slice(1).replaceAll(".", ",")}]`);
  return indexed.replaceAll(":", ".");
}

function readNumber(cell: string): number | undefined {
  const value = Number(cell);
  if (!Number.isNaN(value)) return cell.trim() === "" ? undefined : value;
  const word = cell.trim().toLowerCase().replace(/^[+-]/, "");
  if (!Object.hasOwn(SPECIAL, word)) return undefined;
  return cell.includes("-") ? -SPECIAL[word] : SPECIAL[word];
}

function* linesOf(bytes: Uint8Array): Generator<string> {
  const decoder = new TextDecoder();
  for (let from = 0; from < bytes.length;) {
    const found = bytes.indexOf(10, from);
    const end = found < 0 ? bytes.length : found;
    yield decoder.decode(bytes.subarray(from, end)).trim();
    from = end + 1;
  }
}

/** `source` names the file in errors. */
export function readStanCsv(bytes: Uint8Array, source: string): StanTable {
  const refuse = (problem: string): never => {
    throw new LangevinError("invalid-data", `${source} is not a whole Stan CSV file: ${problem}.`);
  };
  const table: StanTable = { settings: new Map(), names: [], rows: [], seconds: NaN };
  const { settings } = table;
  let number = 0;
  for (const line of linesOf(bytes)) {
    number++;
    if (line === "" || line.startsWith(CSV_MARK)) continue;
    if (line.startsWith("#")) {
      const [, key, value] = /^#([^=:]+)[=:](.*)/.exec(line.replace("(Default)", "")) ?? [];
      if (key && !settings.has(key.trim())) settings.set(key.trim(), value.trim());
      if (line.endsWith("seconds (Sampling)")) table.seconds = parseFloat(line.slice(1));
      continue;
    }
    const cells = line.split(",");
    if (table.names.length === 0) {
      table.names = cells.map((cell) => nameOfLabel(cell.trim().replace(/^"(.*)"$/, "$1")));
      continue;
    }
    if (cells.length !== table.names.length)
      refuse(`line ${number} has ${cells.length} values for ${table.names.length} columns`);
    const row = new Float64Array(cells.length);
    cells.forEach((cell, j) => {
      row[j] = readNumber(cell) ?? refuse(`${describe(cell)} on line ${number} is not a number`);
    });
    table.rows.push(row);
  }
  if (table.rows.length === 0) refuse("it has no draws");
  if (settings.get("method") !== "sample") return table;

  const rowsOf = (key: string) =>
    Math.ceil(Number(settings.get(key)) / Number(settings.get("thin") ?? 1));
  const isSaved = /^(1|true)$/.test(settings.get("save_warmup") ?? "");
  const warmUp = isSaved && settings.get("algorithm") !== "fixed_param" ? rowsOf("num_warmup") : 0;
  table.rows = table.rows.slice(warmUp);
  if (table.rows.length < rowsOf("num_samples"))
    refuse(`it has ${table.rows.length} of its ${rowsOf("num_samples")} draws`);
  return table;
}
