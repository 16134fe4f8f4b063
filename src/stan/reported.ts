// Chooses the values that a result reports, and computes the generated quantities among them.

import { describe, invalid, suggest, withinLimit } from "../check.js";
import { LangevinError, type Warning } from "../errors.js";
import { LIMITS } from "../limits.js";
import { effects, Effects, recording, Rejection } from "./effects.js";
import { less, select } from "./graph/logic.js";
import { isKnown, sum, type Real } from "./graph/real.js";
import type { Output, Program } from "./program.js";
import type { Machine } from "./run/machine.js";
import { countOf, namedValues, shapeOf } from "./run/shapes.js";
import { Slicer } from "./slice.js";

/** Unless they are asked for, larger transformed parameters and generated quantities are left out. */
export const LARGEST_UNASKED = 100;

export interface Reported {
  names: string[];
  values: Real[];
  /** The variables that are too large to report unasked. */
  unlisted: string[];
  warnings: Warning[];
}

function listed(names: string[]): string {
  return (
    names.slice(0, 20).join(", ") + (names.length > 20 ? ` and ${names.length - 20} more` : "")
  );
}

function leftOut(names: string[], reason: string): Warning[] {
  if (names.length === 0) return [];
  return [{ code: "left-out", message: `The result leaves out ${listed(names)}: ${reason}` }];
}

/** As in Stan, a demand that fails there makes the quantity NaN, and leaves the density alone. */
function generate(machine: Machine, slicer: Slicer, { name, type }: Output): [string, Real][] {
  const own = new Effects(effects.budget);
  recording(own, () => machine.run(slicer.slice([name])));
  const hasFailed = less(0, sum([...own.walls.values()].flat()));
  const values = namedValues(name, machine.valueOf(name), type);
  return values.map(([label, value]) => [label, select(hasFailed, NaN, value)]);
}

function byDefault(
  program: Program,
  machine: Machine,
  slicer: Slicer,
): [Reported, [string, Real][]] {
  const reported: Reported = { names: [], values: [], unlisted: [], warnings: [] };
  const random: string[] = [];
  const pairs = program.outputs.flatMap((output) => {
    const { name, block, type } = output;
    if (block === "generated" && slicer.isRandom(name)) return (random.push(name), []);
    try {
      if (
        block !== "parameter" &&
        countOf(shapeOf(name, type, machine.evaluate)) > LARGEST_UNASKED
      ) {
        return (reported.unlisted.push(name), []);
      }
      if (block === "generated") return generate(machine, slicer, output);
    } catch (error) {
      const isRefusal = error instanceof LangevinError && error.code === "unsupported";
      if (!isRefusal && !(error instanceof Rejection)) throw error;
      return (reported.warnings.push(...leftOut([name], error.message)), []);
    }
    return namedValues(name, machine.valueOf(name), type);
  });
  const reason = "a generated quantity that needs an _rng function has no estimate here.";
  reported.warnings.push(...leftOut(random, reason));
  return [reported, pairs];
}

function asAsked(
  program: Program,
  machine: Machine,
  slicer: Slicer,
  asked: string[],
): [string, Real][] {
  const names = program.outputs.map(({ name }) => name);
  const found = new Map<string, [string, Real][]>();
  return [...new Set(asked)].flatMap((label) => {
    const name = /^\w*/.exec(label)![0];
    const output =
      program.outputs[names.indexOf(name)] ??
      invalid(
        `variables names ${describe(label)}, which the program does not report. ${suggest(name, names)}`,
      );
    const isGenerated = output.block === "generated";
    if (isGenerated && slicer.isRandom(name)) {
      const message = `The generated quantity ${name} needs an _rng function, so it has no estimate here.`;
      throw new LangevinError("unsupported", message);
    }
    const values =
      found.get(name) ??
      (isGenerated
        ? generate(machine, slicer, output)
        : namedValues(name, machine.valueOf(name), output.type));
    found.set(name, values);
    if (label === name) return values;
    const one = values.filter(([each]) => each === label.replaceAll(" ", ""));
    return one.length > 0
      ? one
      : invalid(`variables names ${describe(label)}, but ${name} has no such value.`);
  });
}

export function chooseReported(program: Program, machine: Machine, asked?: string[]): Reported {
  const slicer = new Slicer(program.generate);
  const [reported, pairs] = asked
    ? [
        { names: [], values: [], unlisted: [], warnings: [] } as Reported,
        asAsked(program, machine, slicer, asked),
      ]
    : byDefault(program, machine, slicer);
  const unset: string[] = [];
  for (const [name, value] of pairs) {
    if (isKnown(value) && !Number.isFinite(value)) {
      unset.push(name);
      continue;
    }
    reported.names.push(name);
    reported.values.push(value);
  }
  reported.warnings.push(...leftOut(unset, "the program never sets them to a finite number."));
  if (reported.names.length === 0) invalid("variables must name at least one finite value.");
  withinLimit("The number of reported values", reported.names.length, LIMITS.dimension);
  return reported;
}
