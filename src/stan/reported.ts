// Chooses the values that a result reports, and computes the generated quantities among them.

import { describe, invalid, suggest, withinLimit } from "../base/check.js";
import { placesOf, variableOf } from "../diagnostics/names.js";
import type { Warning } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import type { ProgramFacts } from "../models/model.js";
import { narrowed, type HeldQuantities } from "../models/quantities.js";
import {
  effects,
  Effects,
  isRefusal,
  keepPrinted,
  recording,
  Rejection,
  unsupported,
} from "./effects.js";
import { less, or, select } from "./graph/logic.js";
import { isKnown, sum, type Real } from "./graph/real.js";
import type { Output, Program, Statement } from "./program.js";
import type { Machine } from "./run/machine.js";
import { listed } from "./run/messages.js";
import { countOf, namedValues, shapeOf, UNSET_INTEGER } from "./run/shapes.js";
import { Slicer } from "./slice.js";

/** Unless they are asked for, larger transformed parameters and generated quantities are left out. */
export const LARGEST_UNASKED = 100;

export interface Reported {
  names: string[];
  values: Real[];
  /** The variables that are too large to report unasked. */
  unlisted: string[];
  warnings: Warning[];
  /** If they are computed as a draw's are: the generator's record, and what the model says of it. */
  drawn?: { fields: number[][]; facts: ProgramFacts["drawn"]; hasSolver?: boolean };
}

type Named = [string, Real][];

class Chooser {
  readonly unlisted: string[] = [];
  readonly warnings: Warning[] = [];
  private readonly slicer: Slicer;
  /** The truth that a statement of the generated quantities rejects them all. */
  private isRejected: Real | Rejection = 0;

  constructor(
    private readonly program: Program,
    private readonly machine: Machine,
  ) {
    this.slicer = new Slicer(program.generate);
    this.act();
  }

  leaveOut(names: string[], reason: string): void {
    if (names.length === 0) return;
    const message = `The result leaves out ${listed(names)}: ${reason.replace(/\.?$/, ".")}`;
    this.warnings.push({ code: "left-out", message });
  }

  byDefault(): Named {
    const random = this.program.outputs.filter((output) => this.isRandom(output));
    const pairs = this.program.outputs.flatMap((output) => {
      const { name, block, type } = output;
      if (random.includes(output)) return [];
      try {
        const count = countOf(shapeOf(name, type, this.machine.evaluate));
        if (block === "parameter" || count <= LARGEST_UNASKED) return this.valuesOf(output);
        this.unlisted.push(name);
      } catch (error) {
        if (!isRefusal(error) && !(error instanceof Rejection)) throw error;
        this.leaveOut([name], error.message);
      }
      return [];
    });
    this.leaveOut(
      random.map(({ name }) => name),
      "a generated quantity that needs an _rng function is estimated only if variables names it.",
    );
    return pairs;
  }

  /** A value that is asked for twice is reported once, in its first place. */
  asAsked(asked: string[]): Named {
    const found = new Map<string, Map<string, Real>>();
    const pairs = asked.flatMap((given): Named => {
      const label = given.replaceAll(" ", "");
      const name = variableOf(label);
      if (!found.has(name)) found.set(name, new Map(this.valuesOf(this.outputOf(name, given))));
      const values = found.get(name)!;
      if (values.has(label)) return [[label, values.get(label)!]];
      const all = [...values];
      const parts = placesOf([...values.keys()], label).map((place) => all[place]);
      if (parts.length > 0 || label === name) return parts;
      invalid(`variables names ${describe(given)}, but ${name} has no such value.`);
    });
    return [...new Map(pairs)];
  }

  private outputOf(name: string, given: string): Output {
    const names = this.program.outputs.map((each) => each.name);
    const output =
      this.program.outputs[names.indexOf(name)] ??
      invalid(
        `variables names ${describe(given)}, which the program does not report. ${suggest(name, names)}`,
      );
    return this.isRandom(output) ? unsupported(`The random quantity ${name}`) : output;
  }

  /** The values as each draw has them. Their own tape gives NaN, which stops an older release. */
  asDrawn(held: HeldQuantities): Reported {
    const { names, fields, causes, warnings, hasSolver } = narrowed(held);
    withinLimit("The number of reported values", names.length, LIMITS.dimension);
    const outputs = this.program.outputs.filter((output) => this.isRandom(output));
    const drawn = new Set(outputs.map(({ name }) => name));
    const random = names.flatMap((name, place) => (drawn.has(variableOf(name)) ? place : []));
    return {
      names,
      values: names.map(() => NaN),
      unlisted: [],
      warnings,
      drawn: { fields, facts: { random, causes }, hasSolver },
    };
  }

  private isRandom({ name, block }: Output): boolean {
    return block === "generated" && this.slicer.isRandom(this.slicer.declarationOf(name));
  }

  /** Runs what these statements need, apart from the density. Returns the truth that a constraint fails. */
  private run(roots: Statement[]): Real {
    const own = new Effects(effects.budget);
    try {
      recording(own, () => this.machine.run(this.slicer.slice(roots)));
    } finally {
      keepPrinted(own);
    }
    return less(0, sum([...own.walls.values()].flat()));
  }

  /** Runs the generated quantities' statements that set no variable. */
  private act(): void {
    const { actions } = this.slicer;
    const skip = (reason: string) =>
      this.leaveOut(["a print, a reject or a call in the generated quantities"], reason);
    const certain = actions.filter((action) => !this.slicer.isRandom(action));
    if (certain.length < actions.length) skip("it needs an _rng function.");
    try {
      this.isRejected = this.run(certain);
    } catch (error) {
      if (error instanceof Rejection) this.isRejected = error;
      else if (isRefusal(error)) skip(error.message);
      else throw error;
    }
  }

  /** As in Stan, a constraint that fails there makes a generated quantity NaN, and leaves the density alone. */
  private valuesOf({ name, block, type }: Output): Named {
    const read = () => namedValues(name, this.machine.valueOf(name), type);
    if (block !== "generated") return read();
    if (this.isRejected instanceof Rejection) throw this.isRejected;
    const roots = [this.slicer.declarationOf(name)];
    const hasFailed = or(this.isRejected, this.run(roots));
    return read().map(([label, x]) => [label, isSet(x) ? select(hasFailed, NaN, x) : x]);
  }
}

function isSet(value: Real): boolean {
  return !isKnown(value) || (Number.isFinite(value) && value !== UNSET_INTEGER);
}

/** `quantities` gives the variables that are asked for as a draw has them, which refuses less. */
export function chooseReported(
  program: Program,
  machine: Machine,
  quantities: () => HeldQuantities,
  asked?: string[],
): Reported {
  const chooser = new Chooser(program, machine);
  let pairs: Named;
  try {
    pairs = asked ? chooser.asAsked(asked) : chooser.byDefault();
  } catch (error) {
    if (asked && isRefusal(error)) return chooser.asDrawn(quantities());
    throw error;
  }
  chooser.leaveOut(
    pairs.filter(([, value]) => !isSet(value)).map(([name]) => name),
    "the program never sets them to a finite number.",
  );
  const kept = pairs.filter(([, value]) => isSet(value));
  if (kept.length === 0) invalid("variables must name at least one finite value.");
  withinLimit("The number of reported values", kept.length, LIMITS.dimension);
  return {
    names: kept.map(([name]) => name),
    values: kept.map(([, value]) => value),
    unlisted: chooser.unlisted,
    warnings: chooser.warnings,
  };
}

/** The values' tape, the next one, and any generator, whose place a fifth size of the first gives. */
export function withGenerator(
  values: number[][],
  next: number[][],
  { drawn }: Reported,
): number[][] {
  if (!drawn) return [...values, ...next];
  return [[...values[0], next.length], ...values.slice(1), ...next, ...drawn.fields];
}
