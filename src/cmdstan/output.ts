// A method's CSV file. It grows under another name, and takes its own only when it is whole.

import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { checkOutputs } from "../cluster/files.js";
import { columnsOf } from "../csv/columns.js";
import { LineWriter } from "../csv/lines.js";
import { LangevinError, messageOf } from "../base/errors.js";

type Part = string | Uint8Array;

const WRITE_BYTES = 1 << 20;

/** Such as /dev/null, which is written to and never replaced. */
function isDevice(path: string): boolean {
  const found = fs.statSync(path, { throwIfNoEntry: false });
  return found !== undefined && !found.isFile() && !found.isDirectory();
}

/** Refuses a file that cannot be written, and empties an earlier run's, which would pass for this one's. */
export function clearOutput(path: string, inputs: (string | undefined)[]): void {
  if (isDevice(path)) return;
  checkOutputs(inputs, [path]);
  if (fs.existsSync(path)) fs.truncateSync(path);
}

function pour(path: string, parts: Iterable<Part>): void {
  const descriptor = fs.openSync(path, "w");
  const gathered = Buffer.allocUnsafe(WRITE_BYTES);
  let length = 0;
  const flush = () => (fs.writeFileSync(descriptor, gathered.subarray(0, length)), (length = 0));
  try {
    for (const part of parts) {
      const bytes = typeof part === "string" ? Buffer.from(part) : part;
      if (length + bytes.length > WRITE_BYTES) flush();
      if (bytes.length > WRITE_BYTES) fs.writeFileSync(descriptor, bytes);
      else length += (gathered.set(bytes, length), bytes.length);
    }
    flush();
  } finally {
    fs.closeSync(descriptor);
  }
}

export function writeOutput(path: string, parts: Iterable<Part>): void {
  const target = fs.existsSync(path) && !isDevice(path) ? fs.realpathSync(path) : path;
  const draft = join(dirname(target), `.${randomBytes(6).toString("hex")}.tmp`);
  try {
    if (isDevice(path)) return pour(path, parts);
    pour(draft, parts);
    fs.renameSync(draft, target);
  } catch (cause) {
    fs.rmSync(draft, { force: true });
    if (!(cause as NodeJS.ErrnoException).syscall) throw cause;
    const message = `Cannot write ${path} (${messageOf(cause)}). No part-written file is left in its place.`;
    throw new LangevinError("file", message, { cause });
  }
}

/** Some columns of the method's own, and then a program's values in Stan's order. */
export class Table {
  readonly header: string;
  private readonly writer: LineWriter;

  constructor(
    private readonly leading: string[],
    names: string[],
    digits: number,
  ) {
    const columns = columnsOf(names);
    this.header = `${[...leading, ...columns.map(({ label }) => label)].join()}\n`;
    const order = [...leading.keys(), ...columns.map(({ place }) => leading.length + place)];
    this.writer = new LineWriter(order, digits);
  }

  /** Valid until the next. */
  line(leading: ArrayLike<number>, values: ArrayLike<number>): Uint8Array {
    this.writer.row.set(leading);
    this.writer.row.set(values, this.leading.length);
    return this.writer.line();
  }
}
