// Traces a user's function on a graph of its own, for a solver to run as a tape with its Jacobian.

import { MOST_NESTED_WORK } from "../../../assembly/solvers/methods.js";
import { LIMITS } from "../../base/limits.js";
import { effects, Effects, keepPrinted, recording, spend } from "../effects.js";
import { withCommas } from "../../base/numerals.js";
import { generating } from "../generate/context.js";
import { cutOut, type Subgraph } from "../generate/subgraph.js";
import { differentiate } from "../graph/differentiate.js";
import { Graph, jumps, Op, Trait } from "../graph/graph.js";
import { asStepwise, assume, graph, highest, input, isKnown, isStepwise } from "../graph/real.js";
import { lowest, mayBeUndefined, nodeOf, sum, within, type Real, type Sym } from "../graph/real.js";
import { Copier, rootNodes, simplify, tidy, type Expressions } from "../graph/rebuild.js";
import { routineAt } from "../graph/routines.js";
import { workOf } from "../graph/work.js";
import { Comparison } from "../graph/written.js";
import { writeTape } from "../tape/index.js";
import { mapScalars, times, type Value } from "../values.js";

/** The steps that writing a tape costs. */
const COST_OF_TAPE = 2000;
/** The work of a call beside its operations. */
const CALL_WORK = 50;
const TOO_MUCH_WORK = `the solves and loops within it must take at most ${withCommas(MOST_NESTED_WORK)} operations`;

/** An entry of the Jacobian that is not always 0. */
export interface Entry {
  row: number;
  input: number;
  slope: Real;
}

/** Its inputs are the solver's variables, and then the operands. */
export class UserFunction {
  private simplified?: Expressions;
  private entries?: Entry[];

  constructor(
    private readonly body: Subgraph,
    readonly inputCount: number,
    /** The number of its values. */
    readonly size: number,
    /** Its own constraints, in words. */
    readonly causes: string[],
  ) {
    const { graph: own } = body;
    if (own.op.subarray(0, own.size).some((_, node) => routineAt(own, node)))
      this.causes = [...causes, TOO_MUCH_WORK];
  }

  /** Equal for equal functions. */
  get signature(): string {
    const traits = this.body.graph.traits.subarray(0, this.body.graph.size);
    return `${this.body.signature};${traits.join("")};${this.causes.join()}`;
  }

  /** Row by row, and in the order of the inputs. */
  get jacobian(): Entry[] {
    const { graph: own, roots } = this.expressions;
    return (this.entries ??= roots
      .slice(0, this.size)
      .flatMap((value, row) =>
        within(own, () => differentiate(value, this.inputCount)).flatMap((slope, input) =>
          slope === 0 ? [] : { row, input, slope },
        ),
      ));
  }

  /** Roughly the multiplications in its values. */
  get work(): number {
    return workOf(this.expressions);
  }

  /** Those of one call, without the solves that it makes. */
  get operations(): number {
    const { size, first } = this.body.graph;
    return CALL_WORK + size + first[size];
  }

  /** Whether it has a branch or a rounding that moves with one of the inputs from `first` on. */
  mayJump(first: number): boolean {
    return this.hasStep((input) => Number(input >= first), 1, "mayJump");
  }

  /** For a function of t and `size` states: whether a parameter can move the time at which it jumps. */
  hasSwitch(size: number): boolean {
    const [time, parameter] = [1, 2];
    const bitsOf = (input: number) =>
      input === 0 ? time : input > size ? parameter : time | parameter;
    return this.hasStep(bitsOf, time | parameter, "hasSwitch");
  }

  /** Whether a step, or a solver with this trait, rests on inputs that have all the `needed` bits. */
  private hasStep(
    bitsOf: (input: number) => number,
    needed: number,
    trait: "mayJump" | "hasSwitch",
  ): boolean {
    const { graph: own, roots } = this.expressions;
    const isLive = own.live(rootNodes({ graph: own, roots: roots.slice(0, this.size) }));
    const bits = new Uint8Array(own.size);
    return isLive.some((live, node) => {
      const [op, value] = [own.op[node] as Op, own.value[node]];
      bits[node] =
        op === Op.input
          ? bitsOf(value)
          : own.operandsOf(node).reduce((all, each) => all | bits[each], 0);
      const isStep = jumps(op, value) && (op === Op.elementary || value !== Comparison.picking);
      return live && bits[node] === needed && (isStep || routineAt(own, node)?.[trait]);
    });
  }

  /** The record that assembly/solvers/user-function.ts reads, with these entries of the Jacobian. */
  fields(entries: Entry[]): number[][] {
    const { graph: own, roots } = this.expressions;
    const slopes = entries.map(({ slope }) => slope);
    const results = [...roots.slice(0, this.size), ...slopes, ...roots.slice(this.size)];
    return [
      [this.inputCount, this.size, this.operations],
      entries.map(({ row }) => row),
      entries.map(({ input }) => input),
      ...writeTape(tidy({ graph: own, roots: results }), this.inputCount),
    ];
  }

  private get expressions(): Expressions {
    if (!this.simplified) {
      // A tape may be written after the program's run has ended.
      if (effects) spend(COST_OF_TAPE);
      this.simplified = simplify(this.body);
    }
    return this.simplified;
  }
}

export interface Traced {
  f: UserFunction;
  /** The values of the open graph that it reads. Numbers among its arguments are part of its tape. */
  operands: Real[];
}

/** The arguments with an input of `own` for each symbol, and those symbols. */
function toInputs(own: Graph, first: number, args: Value[]): { inner: Value[]; symbols: Sym[] } {
  const symbols: Sym[] = [];
  const inputs = new Map<number, Real>();
  const inputFor = (x: Real): Real => {
    if (isKnown(x)) return x;
    const node = nodeOf(x);
    if (!inputs.has(node)) {
      const [least, most, isStep] = [lowest(x), highest(x), isStepwise(x)];
      within(own, () => {
        const made = assume(input(first + symbols.push(x) - 1), least, most);
        inputs.set(node, isStep ? asStepwise(made) : made);
      });
    }
    return inputs.get(node)!;
  };
  return { inner: args.map((each) => mapScalars(each, inputFor)), symbols };
}

/**
 * What depends on the arguments alone is computed once, outside the function, unless that would
 * give it more operands, each of which costs the solver a slope.
 */
function cutFunction(variables: Sym[], results: Real[]): Subgraph {
  const hoisted = cutOut(variables, results);
  const isLive = graph.live(results.map(nodeOf));
  const read = times(isLive.length, (node) => node)
    .filter((node) => isLive[node] && graph.op[node] === Op.input)
    .filter((node) => graph.value[node] >= variables.length)
    .map((node) => input(graph.value[node]));
  const body =
    hoisted.captured.length <= read.length
      ? hoisted
      : { ...cutOut([...variables, ...read], results), captured: read };
  // A solver's variables are finite, and so are most operands. Then their arithmetic may be rearranged.
  const inputs = [...variables, ...body.captured];
  within(body.graph, () => inputs.map((_, i) => input(i))).forEach(({ node }, i) => {
    const x = inputs[i];
    if (!isStepwise(x) && !mayBeUndefined(x)) body.graph.traits[node] = 0;
    else body.graph.traits[node] = Trait.arbitrary | Trait.stepwise;
    [body.graph.lowest[node], body.graph.highest[node]] = [lowest(x), highest(x)];
  });
  return body;
}

/** `run` calls the function on `count` variables and on these arguments, and gives its values. */
export function traceFunction(
  count: number,
  args: Value[],
  run: (variables: Sym[], args: Value[]) => Real[],
): Traced {
  const own = new Graph(LIMITS.tracedNodes);
  const variables = within(own, () => times(count, input));
  const { inner, symbols } = toInputs(own, count, args);
  const made = new Effects(effects.budget);
  const { f, captured } = within(own, () => {
    const values = recording(made, () => generating(undefined, () => run(variables, inner)));
    const failures = [...made.walls.values()].map((hits) => sum(hits));
    const body = cutFunction(variables, [...values, ...failures]);
    const inputCount = count + body.captured.length;
    const causes = [...made.walls.keys()];
    return { ...body, f: new UserFunction(body, inputCount, values.length, causes) };
  });
  keepPrinted(made);
  const copier = new Copier({ graph: own, roots: captured }, (i) => symbols[i - count], {});
  return { f, operands: copier.all() };
}
