// Compiles what a program gives at each draw. It waits until draws are asked for, so that estimates
// pay nothing for it, and cannot fail by it.

import { withinLimit } from "../../base/check.js";
import { variableOf } from "../../diagnostics/names.js";
import { LangevinError, messageOf, type Warning } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { narrowed, type HeldQuantities, type Quantities } from "../../models/quantities.js";
import { addWall, effects, Effects, isRefusal, recording, Rejection } from "../effects.js";
import { Graph } from "../graph/graph.js";
import { graph, input, sum, within, type Real } from "../graph/real.js";
import { tidy } from "../graph/rebuild.js";
import { hasSolver } from "../graph/work.js";
import type { Output, Program, SizedType, Statement } from "../program.js";
import { makeParameter } from "../run/constraints.js";
import { Machine } from "../run/machine.js";
import { listed, printWarnings } from "../run/messages.js";
import { countOf, namedValues, shapeOf, unset, UNSET_INTEGER, type Shape } from "../run/shapes.js";
import { assignedIn, mentionedIn, Slicer } from "../slice.js";
import { writeTape } from "../tape/index.js";
import type { Value } from "../values.js";
import { generating, Generation, generation } from "./context.js";

/** These constraints end the run, as in Stan, and do not only fail a draw. */
const FATAL = /^the program must not reach fatal_error\(|^calls of \w+ must not nest/;

/** What is to be computed: a variable, or a print, a reject or a call that sets none. */
type Part = Output | Statement;

function isOutput(part: Part): part is Output {
  return "transform" in part && "block" in part;
}

function integersOf(type: SizedType, shape: Shape): boolean[] {
  let inner = type;
  while (inner.kind === "array") inner = inner.element;
  if (inner.kind !== "tuple") return new Array<boolean>(countOf(shape)).fill(inner.kind === "int");
  return namedValues("", unset(shape), type).map(([, value]) => value === UNSET_INTEGER);
}

class Compiler {
  private readonly slicer: Slicer;
  /** The statements that give the parameters and the transformed parameters. */
  private readonly transform: Statement[];
  /** The data that those and the generated quantities read. */
  private readonly data: Map<string, Value>;
  /** The variables that the statement in hand assigns to. */
  private inHand: string[] = [];

  constructor(
    private readonly program: Program,
    prepared: Machine,
    private readonly printed: string[],
  ) {
    this.slicer = new Slicer(program.generate);
    const density = new Slicer(program.density);
    const earlier = program.outputs.filter(({ block }) => block !== "generated");
    this.transform = density.slice(earlier.map(({ name }) => density.declarationOf(name)));
    this.data = prepared.valuesOf(mentionedIn([this.transform, program.generate, program.outputs]));
  }

  compile(asked?: string[]): HeldQuantities {
    const wanted = asked && new Set(asked.map((label) => variableOf(label.trim())));
    const outputs = this.program.outputs.filter(({ name }) => wanted?.has(name) ?? true);
    try {
      const quantities = this.compileMost([...outputs, ...this.slicer.actions]);
      for (const { name } of this.program.outputs) {
        if (wanted?.has(name) === false)
          quantities.missing[name] =
            `${name} has no draws, since stanModel's variables leave it out.`;
      }
      return asked ? narrowed(quantities, asked) : quantities;
    } catch (error) {
      const isOverflow = error instanceof RangeError || (error as Error)?.name === "InternalError";
      if (!isOverflow && !(error instanceof LangevinError)) throw error;
      const code = isOverflow ? "too-large" : (error as LangevinError).code;
      const place =
        this.inHand.length > 0 ? `Computing ${listed(this.inHand)} at a draw fails. ` : "";
      const advice = code === "too-large" ? " Or give stanModel the variables that you need." : "";
      return {
        error: { code, message: `${place}${messageOf(error).replace(/\.?$/, ".")}${advice}` },
      };
    }
  }

  /** All the parts but those that need something which is refused. */
  private compileMost(parts: Part[]): Quantities {
    const attempt = <T>(chosen: Part[], finish: (machine: Machine) => T) => {
      try {
        return this.trace(chosen, finish);
      } catch (error) {
        if (isRefusal(error)) return error;
        throw error;
      }
    };
    const whole = attempt(parts, (machine) => this.write(machine, parts));
    if (!(whole instanceof LangevinError)) return whole;
    const warnings: Warning[] = [];
    const missing: Quantities["missing"] = {};
    const kept = parts.filter((part) => {
      const refusal =
        (!isOutput(part) || part.block === "generated") && attempt([part], () => false);
      if (!(refusal instanceof LangevinError)) return true;
      const name = isOutput(part)
        ? part.name
        : "a print, a reject or a call in the generated quantities";
      if (isOutput(part)) missing[name] = refusal.message;
      warnings.push({
        code: "left-out",
        message: `The draws leave out ${name}: ${refusal.message}`,
      });
      return false;
    });
    const rest = this.trace(kept, (machine) => this.write(machine, kept));
    return { ...rest, missing, warnings: [...warnings, ...rest.warnings] };
  }

  /** Runs what the parts need on a graph of its own, and then `finish` on that graph. */
  private trace<T>(parts: Part[], finish: (machine: Machine) => T): T {
    const { program, slicer } = this;
    const machine = new Machine(program, this.data);
    let dimension = 0;
    const roots = parts.flatMap((part) =>
      !isOutput(part) ? part : part.block === "generated" ? slicer.declarationOf(part.name) : [],
    );
    const generated = program.outputs
      .filter(({ block }) => block === "generated")
      .map(({ name }) => name);
    const describe = (own: string[]) => {
      const names = [this.inHand.filter((name) => own.includes(name)), this.inHand].find(
        (list) => list.length,
      );
      return names ? listed(names) : "the generated quantities";
    };
    const generate = () => {
      try {
        for (const statement of slicer.slice(roots)) {
          this.inHand = assignedIn(statement).filter((name) => generated.includes(name));
          machine.run([statement]);
        }
      } catch (error) {
        if (!(error instanceof Rejection)) throw error;
        addWall(error.message, 1);
      }
      this.inHand = [];
      return finish(machine);
    };
    const run = () => {
      machine.run(this.transform, (name, shape, evaluate) => {
        const output = program.outputs.find((each) => each.name === name);
        if (output?.block !== "parameter") return undefined;
        return makeParameter(name, shape(), output.transform, evaluate, () => input(dimension++));
      });
      // What these require is the density's affair.
      const context = new Generation(dimension, describe);
      return recording(new Effects(effects.budget), () => generating(context, generate));
    };
    return within(new Graph(LIMITS.tracedNodes), () =>
      recording(new Effects(), () => generating(undefined, run)),
    );
  }

  private write(machine: Machine, parts: Part[]): Quantities {
    const { dimension, tapes, tableLength, fatal } = generation!;
    const outputs = parts.filter(isOutput);
    const shapes = outputs.map(({ name, type }) => shapeOf(name, type, machine.evaluate));
    const count = shapes.reduce((total, shape) => total + countOf(shape), 0);
    withinLimit("The number of values in a draw", count, LIMITS.quantities);
    // A statement that fails at every draw leaves the later variables undeclared.
    const isWhole = ![...effects.walls.values()].some((hits) => hits.includes(1));
    const lists = outputs.map(({ name, block, type }, i) =>
      namedValues(
        name,
        isWhole || block !== "generated" ? machine.valueOf(name) : unset(shapes[i]),
        type,
      ),
    );
    const pairs = lists.flat();
    const firstGenerated = lists.reduce(
      (total, list, i) => total + (outputs[i].block === "generated" ? 0 : list.length),
      0,
    );
    // Those that are fatal have looked to the failures before them, so they come first.
    const causes = [...effects.walls.keys()].sort(
      (a, b) => Number(fatal.has(b)) - Number(fatal.has(a)),
    );
    const roots: Real[] = pairs.map(([, value]) => value);
    for (const cause of causes) roots.push(sum(effects.walls.get(cause)!));
    const errors = causes.flatMap((cause, i) => {
      if (fatal.has(cause)) return [[i, cause] as const];
      return FATAL.test(cause)
        ? [[i, `The generated quantities stop the run, because ${cause}.`] as const]
        : [];
    });
    return {
      dimension,
      variables: this.program.outputs.map(({ name }) => name),
      missing: {},
      names: pairs.map(([name]) => name),
      isInteger: outputs.flatMap(({ type }, i) => integersOf(type, shapes[i])),
      causes,
      fatal: Object.fromEntries(errors),
      warnings: printWarnings([...this.printed, ...new Set(effects.printed)]),
      ...(hasSolver({ graph, roots }) && { hasSolver: true }),
      fields: [
        [dimension, firstGenerated, pairs.length],
        pairs.map((_, place) => place),
        [tableLength, LIMITS.loopWork],
        tapes.map(({ work }) => work),
        ...tapes.flatMap(({ fields }) => fields),
        ...writeTape(tidy({ graph, roots }), dimension + 1),
      ],
    };
  }
}

/** The machine must have run the data's blocks. The quantities are compiled on the first call. */
export function deferQuantities(
  program: Program,
  prepared: Machine,
  variables?: string[],
): () => HeldQuantities {
  return lazily(new Compiler(program, prepared, [...effects.printed]), variables && [...variables]);
}

/** It holds nothing else, and lets go of the compiler once that has run. */
function lazily(compiler: Compiler | null, variables?: string[]): () => HeldQuantities {
  let held: HeldQuantities;
  return () => {
    if (compiler) held = compiler.compile(variables);
    compiler = null;
    return held;
  };
}
