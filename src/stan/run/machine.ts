// Runs a program's blocks once, on numbers and symbols. Its functions are inlined as they are called.

import { LangevinError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { effects, Rejection, spend, unsupported } from "../effects.js";
import { generation } from "../generate/context.js";
import type { Program, Statement, TypeName, UserFunction } from "../program.js";
import type { Value } from "../values.js";
import { Branches, type Cells } from "./branches.js";
import type { Callable, Scope } from "./expressions.js";
import { RESULT } from "./flow.js";
import { shapeOf, type Evaluate, type Shape } from "./shapes.js";
import { compileStatement, evaluator } from "./statements.js";

const CALL_STEPS = 5;

/** Gives the value of a declared variable, or undefined to leave it unset. */
export type Supplier = (name: string, shape: () => Shape, evaluate: Evaluate) => Value | undefined;

export class Machine {
  private readonly branches = new Branches();
  private readonly scope: Scope;
  private readonly frame: Cells = [];
  private readonly callables = new Map<UserFunction, Callable>();
  private depth = 0;
  readonly evaluate: Evaluate;

  /** A machine for the draws is given the data that another has prepared. */
  constructor(
    private readonly program: Program,
    private readonly given?: Map<string, Value>,
  ) {
    this.scope = this.newScope();
    this.evaluate = evaluator(this.scope)(this.frame);
    for (const [name, value] of given ?? []) this.frame[this.scope.slotOf(name)] = value;
  }

  /** Those of the variables that have a value. */
  valuesOf(names: string[]): Map<string, Value> {
    const pairs = names.map((name) => [name, this.valueOf(name)] as const);
    return new Map(pairs.filter(([, value]) => value !== undefined));
  }

  valueOf(name: string): Value {
    return this.frame[this.scope.slotOf(name)]!;
  }

  run(statements: Statement[], supply?: Supplier): void {
    for (const statement of statements) {
      if (statement.kind === "declare" && statement.type && supply) {
        const { name, type } = statement;
        effects.subject = "";
        const value = supply(name, () => shapeOf(name, type, this.evaluate), this.evaluate);
        this.frame[this.scope.slotOf(name)] = value;
        if (value !== undefined) continue;
      }
      compileStatement(this.scope, statement)(this.frame);
    }
  }

  private newScope(): Scope {
    const slots = new Map<string, number>();
    return {
      branches: this.branches,
      isForDraws: this.given !== undefined,
      slotOf: (name) => slots.get(name) ?? slots.set(name, slots.size).size - 1,
      userFunction: (name, types) => this.find(name, types),
    };
  }

  /** The compiler has promoted the arguments, but for some of a higher-order function's. */
  private find(name: string, types: TypeName[]): Callable {
    const named = this.program.functions.filter((each) => each.name === name);
    const signature = ({ parameters }: UserFunction) => parameters.map(({ type }) => type).join();
    const found =
      named.length === 1 ? named[0] : named.find((each) => signature(each) === types.join());
    if (!found) unsupported(`The function ${name}, which has no body for these arguments,`);
    if (!this.callables.has(found)) this.callables.set(found, this.compile(found));
    return this.callables.get(found)!;
  }

  private compile({ name, parameters, body }: UserFunction): Callable {
    const scope = this.newScope();
    for (const parameter of parameters) scope.slotOf(parameter.name);
    const result = scope.slotOf(RESULT);
    const run = compileStatement(scope, body);
    return (...frame: Cells) => {
      spend(CALL_STEPS);
      // A recursion that a draw ends is unrolled so far, and only a draw that needs more fails.
      if (generation && effects.path !== 1 && this.depth >= LIMITS.drawnDepth)
        throw new Rejection(`calls of ${name} must not nest more than ${LIMITS.drawnDepth} deep`);
      if (this.depth >= LIMITS.callDepth) {
        throw new LangevinError(
          "too-large",
          `Calls of ${name} nest more than ${LIMITS.callDepth} deep. A recursion must end, and ` +
            "at a depth that does not depend on a parameter.",
        );
      }
      this.depth++;
      try {
        run(frame);
      } finally {
        this.depth--;
      }
      return frame[result] ?? 0;
    };
  }
}
