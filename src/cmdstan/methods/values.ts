// A file whose rows are some numbers of a method's own, and the program's values at a point.

import type { Warning } from "../../base/errors.js";
import { failureWarnings, type Quantities } from "../../models/quantities.js";
import { Generator } from "../../wasm/generator.js";
import type { Job } from "../job.js";
import { Table, writeOutput } from "../output.js";

export interface Contents {
  settings: Record<string, string | number>;
  /** The names of the method's own columns. */
  leading: string[];
  rows: Iterable<{ leading: ArrayLike<number>; point: ArrayLike<number> }>;
  foot?(): string;
}

export function writeValues(
  job: Job,
  id: number,
  quantities: Quantities,
  contents: Contents,
): Warning[] {
  const table = new Table(contents.leading, quantities.names, job.digits);
  const generator = new Generator(quantities);
  let count = 0;
  function* parts() {
    yield job.preamble(id, contents.settings) + table.header;
    for (const { leading, point } of contents.rows)
      yield table.line(leading, generator.draw(point, job.seed, id, count++));
    yield contents.foot?.() ?? "";
  }
  writeOutput(job.outputOf(id), parts());
  return [...quantities.warnings, ...failureWarnings(quantities, generator.takeFailures(), count)];
}
