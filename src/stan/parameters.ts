// A program's parameters as users give them, on the constrained scale: their unconstrained point,
// and the quantities that follow from them.

import { LangevinError } from "../base/errors.js";
import type { Vector } from "../math/vector.js";
import { narrowed, type Quantities } from "../models/quantities.js";
import { prepare, type CompileOptions } from "./compile.js";
import { readVariable } from "./data.js";
import { Effects, recording, Rejection } from "./effects.js";
import { deferQuantities } from "./generate/quantities.js";
import { Graph } from "./graph/graph.js";
import { within } from "./graph/real.js";
import type { Output, Program } from "./program.js";
import { freeParameter, makeParameter } from "./run/constraints.js";
import { Machine } from "./run/machine.js";
import type { Evaluate, Shape } from "./run/shapes.js";
import type { Value } from "./values.js";
import { identityOf, withoutConstraints } from "./variants.js";

/** Variables in the form of CmdStan's JSON, or a draw's rounded values by names such as "b[2]". */
export type Given = { variables: object } | { byName(name: string): number };

type Make = (output: Output, shape: Shape, evaluate: Evaluate) => Value;

function readParameter(variables: object, name: string, shape: Shape): Value {
  try {
    return readVariable(variables, name, shape);
  } catch (cause) {
    if (!(cause instanceof LangevinError)) throw cause;
    const message = cause.message.replace(/^(In the|The) data/, "$1 parameters' values");
    throw new LangevinError(cause.code, message, { cause });
  }
}

export class Parameters {
  private readonly machine: Machine;
  /** The library's arithmetic expects an open graph, though numbers never add to it. */
  private readonly graph = new Graph();

  constructor(
    private readonly program: Program,
    data: object,
    options: CompileOptions = {},
  ) {
    this.machine = new Machine(program);
    this.run(() => prepare(program, this.machine, data, options));
  }

  /** Where `variables` lack a parameter, it keeps its coordinates in `rest`, if that is given. */
  unconstrain(given: Given, rest?: Vector): Vector {
    const point: number[] = [];
    this.declare(({ name, transform }, shape, evaluate) => {
      const isRounded = !("variables" in given);
      if (!isRounded && rest && !Object.hasOwn(given.variables, name)) {
        const next = () => rest[point.push(rest[point.length]) - 1];
        return makeParameter(name, shape, transform, evaluate, next);
      }
      const value = isRounded
        ? makeParameter(name, shape, identityOf(transform), evaluate, given.byName)
        : readParameter(given.variables, name, shape);
      for (const free of freeParameter(name, shape, transform, evaluate, { value, isRounded }))
        point.push(free as number);
      return value;
    });
    return Float64Array.from(point);
  }

  /** The generated quantities, as a function of the parameters' own values in the order of `inputs`. */
  generated(): { inputs: string[]; quantities: Quantities } {
    const { program, machine } = this;
    const held = this.run(() => deferQuantities(withoutConstraints(program), machine))();
    const all = narrowed(held);
    const names = program.outputs
      .filter(({ name, block }) => block === "generated" && !Object.hasOwn(all.missing, name))
      .map(({ name }) => name);
    if (names.length === 0) {
      const reasons = Object.values(all.missing).map((reason) => ` ${reason}`);
      const message = `The program has no generated quantities to give.${reasons.join("")}`;
      throw new LangevinError("invalid-argument", message);
    }
    const inputs: string[] = [];
    this.declare(({ name, transform }, shape, evaluate) =>
      makeParameter(name, shape, identityOf(transform), evaluate, (label) => inputs.push(label)),
    );
    return { inputs, quantities: narrowed(all, names) };
  }

  private run<T>(action: () => T): T {
    return within(this.graph, () => recording(new Effects(), action));
  }

  /** Runs the parameters block, in which a bound may depend on the parameters before it. */
  private declare(make: Make): void {
    const { outputs, density } = this.program;
    const parameters = new Map(
      outputs.filter(({ block }) => block === "parameter").map((each) => [each.name, each]),
    );
    const last = density.findLastIndex(
      (each) => each.kind === "declare" && parameters.has(each.name),
    );
    try {
      this.run(() =>
        this.machine.run(density.slice(0, last + 1), (name, shape, evaluate) =>
          parameters.has(name) ? make(parameters.get(name)!, shape(), evaluate) : undefined,
        ),
      );
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      const message = `The parameters' values do not fit the program: ${error.message}.`;
      throw new LangevinError("invalid-data", message);
    }
  }
}
