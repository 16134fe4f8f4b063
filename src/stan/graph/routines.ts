// Solvers in a graph. A routine is a solver with the user's function that it calls.
//
// Its block's operands are the routine's number, the truth that the call is reached, and the solver's
// own. Its results are a truth for each cause of failure, the values, and their slopes. The slopes
// are computed only on a tape that uses them.

import { Block } from "../../../assembly/tape/operations.js";
import type { Method } from "../../../assembly/solvers/methods.js";
import { Op, type Graph } from "./graph.js";
import type { Real } from "./real.js";

export interface Routine {
  method: Method;
  /** Why a solve may fail, each as a constraint in words. */
  causes: string[];
  valueCount: number;
  slopeCount: number;
  /** Roughly the multiplications in a solve. */
  work: number;
  /** Whether the values may jump, or have other slopes than those given, for a branch in the function. */
  mayJump: boolean;
  /** Whether its slopes lack the effect of moving a jump in its function, so that they are wrong. */
  hasSwitch?: boolean;
  /** What the solver's constructor reads. */
  fields(hasSlopes: boolean): number[][];
  /** The adjoints of the solver's operands, from those of the values. */
  pullBack(adjoints: Real[], slopes: Real[], values: Real[], operands: Real[]): Real[];
}

interface Table {
  routines: Map<number, Routine>;
  numbers: Map<string, number>;
}

const tables = new WeakMap<Graph, Table>();
/** No two routines have one number, so a block means the same in every graph. No tape holds these. */
let latest = 0;

function tableOf(graph: Graph): Table {
  if (!tables.has(graph)) tables.set(graph, { routines: new Map(), numbers: new Map() });
  return tables.get(graph)!;
}

/** The number of the routine with this key, which is made if the graph has none. */
export function numberOf(graph: Graph, key: string, make: () => Routine): number {
  const { routines, numbers } = tableOf(graph);
  if (!numbers.has(key)) {
    const routine = make();
    numbers.set(key, ++latest);
    routines.set(latest, routine);
  }
  return numbers.get(key)!;
}

/** For a graph that nodes are about to be copied into. */
export function shareRoutines(source: Graph, copy: Graph): void {
  for (const [number, routine] of tables.get(source)?.routines ?? [])
    tableOf(copy).routines.set(number, routine);
}

export function hasRoutines(graph: Graph): boolean {
  return tables.has(graph);
}

export function routineNumbered(graph: Graph, number: number): Routine {
  return tableOf(graph).routines.get(number)!;
}

/** Undefined unless the node is a solver's block. */
export function routineAt(graph: Graph, node: number): Routine | undefined {
  if (graph.op[node] !== Op.block || graph.value[node] !== Block.solver) return undefined;
  return routineNumbered(graph, graph.value[graph.operand(node, 2)]);
}

export function resultCountOf(routine: Routine, hasSlopes: boolean): number {
  return routine.causes.length + routine.valueCount + (hasSlopes ? routine.slopeCount : 0);
}

/** The record that assembly/solvers/index.ts reads, as one row of numbers. */
export function recordOf(routine: Routine, hasSlopes: boolean): number[] {
  const sizes = [routine.method, routine.causes.length, resultCountOf(routine, hasSlopes)];
  return [sizes, ...routine.fields(hasSlopes)].flatMap((field) => [field.length].concat(field));
}
