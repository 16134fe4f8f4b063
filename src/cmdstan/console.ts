// What a model's executable prints, in the forms that reach the user through each client.
//
// cmdstanr shows standard output from a line `refresh = N` and a blank one, until a line with
// `[100%]`. brms hides standard error. cmdstanpy passes on only lines that start with Er or Ex: as a
// warning after sampling, and as a failure after generate_quantities.

import { fstatSync } from "node:fs";
import { printable } from "../cli/output.js";
import type { Warning } from "../base/errors.js";
import release from "../generated/release.js";
import type { Method } from "./arguments.js";

export function print(...lines: string[]): void {
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(""));
}

export function openWindow(refresh: number): void {
  print(`refresh = ${refresh}`, "", `This is unbiased-langevin ${release}, not CmdStan.`);
}

export function printWarnings(method: Method, warnings: Warning[]): void {
  const lead = method === "sample" ? "Examine this warning" : "Warning";
  print(...warnings.map(({ code, message }) => `${lead} (${code}): ${message}`));
}

export function printUnused(method: Method, keys: string[]): void {
  const lead = method === "sample" ? "Extra" : "These";
  if (keys.length > 0)
    print(`${lead} arguments have no meaning here, and are not used: ${keys.join(", ")}.`);
}

/** On both streams, unless they lead to the same place. */
export function printError(line: string): void {
  print(line);
  const [out, error] = [1, 2].map((descriptor) => fstatSync(descriptor));
  if (out.ino !== error.ino || out.dev !== error.dev) process.stderr.write(`${printable(line)}\n`);
}

/** CmdStan's lines of progress. Its iterations are the warm-up that was asked for, and the draws. */
export class Progress {
  private shown = 0;

  constructor(
    private readonly warmUp: number,
    private readonly total: number,
    private readonly refresh: number,
    private readonly prefix = "",
  ) {}

  /** The last iteration tells cmdstanr that the file is whole, so only `finish` shows it. */
  reach(iteration: number): void {
    const step = iteration - (iteration % this.refresh) || Math.min(1, iteration);
    if (step > this.shown && step < this.total) this.show(step);
  }

  finish(): void {
    this.show(this.total);
  }

  private show(iteration: number): void {
    if (this.refresh === 0) return;
    const { total } = this;
    const count = String((this.shown = iteration)).padStart(String(total).length);
    const percent = String(Math.floor((100 * iteration) / total)).padStart(3);
    const phase = iteration <= this.warmUp ? "Warmup" : "Sampling";
    print(`${this.prefix}Iteration: ${count} / ${total} [${percent}%]  (${phase})`);
  }
}
