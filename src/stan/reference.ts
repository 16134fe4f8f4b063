// The program on plain numbers, with no graph. This is what it means, and tests hold the compiler to it.

import { prepare } from "./compile.js";
import { effects, Effects, recording, Rejection } from "./effects.js";
import { Graph } from "./graph/graph.js";
import { within } from "./graph/real.js";
import type { Program } from "./program.js";
import { makeParameter } from "./run/constraints.js";
import { Machine } from "./run/machine.js";
import { namedValues } from "./run/shapes.js";

export interface Evaluation {
  /** With every constant and the Jacobian. −Infinity where the program rejects, or where it is not finite. */
  logDensity: number;
  /** Every output by name. None where the program rejects. */
  values: Map<string, number>;
}

function evaluate(program: Program, machine: Machine, point: ArrayLike<number>): Evaluation {
  let used = 0;
  machine.run(program.density, (name, shape, evaluate) => {
    const output = program.outputs.find((each) => each.name === name);
    if (output?.block !== "parameter") return undefined;
    return makeParameter(name, shape(), output.transform, evaluate, () => point[used++]);
  });
  const total = (effects.target as number[]).reduce((sum, term) => sum + term, 0);
  const logDensity = Number.isFinite(total) ? total : -Infinity;
  try {
    machine.run(program.generate);
  } catch (error) {
    if (error instanceof Rejection) return { logDensity, values: new Map() };
    throw error;
  }
  const pairs = program.outputs.flatMap(({ name, type }) =>
    namedValues(name, machine.valueOf(name), type),
  );
  return { logDensity, values: new Map(pairs as [string, number][]) };
}

/** Reads the data once, and gives the program as a function of its unconstrained parameters. */
export function referenceOf(
  program: Program,
  data: object,
): (point: ArrayLike<number>) => Evaluation {
  const machine = new Machine(program);
  // The library's arithmetic expects an open graph, though numbers never add to it.
  const empty = new Graph();
  const run = <T>(action: () => T): T => within(empty, () => recording(new Effects(), action));
  run(() => prepare(program, machine, data, {}));
  return (point) => {
    try {
      return run(() => evaluate(program, machine, point));
    } catch (error) {
      if (error instanceof Rejection) return { logDensity: -Infinity, values: new Map() };
      throw error;
    }
  };
}
