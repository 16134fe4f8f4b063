// Branches on a parameter. Both sides run, one after the other from the same state, and then every
// place that either wrote to selects between the two.

import { addWall, effects, Rejection, spend, unsupported } from "../effects.js";
import type { Graph } from "../graph/graph.js";
import { and, not, select } from "../graph/logic.js";
import { graph, isKnown, sum, type Real } from "../graph/real.js";
import { dimensions, isReal, Tensor, type Value } from "../values.js";
import { clone } from "./costs.js";

/** A list of variables, of an array's elements or of a tensor's entries. */
export type Cells = (Value | undefined)[];
type Writes = Map<Cells, Map<number, Value | undefined>>;

interface Side {
  value: Value;
  writes: Writes;
  target: Real;
}

/** The target's terms are summed in lots of this many, so that their list stays short. */
const TARGET_LOT = 4096;
/** In steps, so that the limit on those bounds the memory too. */
const COST_OF_UNDOING = 100;
const COST_OF_WRITING = 20;
const COST_OF_BRANCHING = 40;
/** An error is slow to make. Its message, which a wall keeps, costs more. */
const COST_OF_REJECTING = 500;

/** Undefined is the result of a function that has not returned on that side. */
export function selectValue(truth: Real, a?: Value, b?: Value): Value | undefined {
  if (a === undefined || b === undefined) return a ?? b;
  if (isReal(a) && isReal(b)) return select(truth, a, b);
  // Only variables that are out of scope, and share a name, can differ in type.
  if (isReal(a) || isReal(b)) return a;
  if (String(dimensions(a)) !== String(dimensions(b))) {
    unsupported("A branch on a parameter whose two sides give different sizes");
  }
  spend(COST_OF_WRITING * (a instanceof Tensor ? a.entries : a).length);
  if (!(a instanceof Tensor))
    return a.map((each, i) => selectValue(truth, each, (b as Value[])[i])!);
  return a.holding(a.entries.map((x, i) => select(truth, x, (b as Tensor).entries[i])));
}

export class Branches {
  /** What the side that is running has overwritten. Absent outside any branch. */
  private undo?: Writes;
  /** That side's graph. A function that is traced on another writes only to its own variables. */
  private graph?: Graph;
  /** Where that side's terms of the target begin. */
  private firstTerm = 0;

  write(cells: Cells, index: number, value: Value | undefined): void {
    if (this.undo && this.graph === graph) {
      const earlier = this.undo.get(cells) ?? new Map<number, Value | undefined>();
      if (earlier.size === 0) spend(COST_OF_UNDOING);
      if (!earlier.has(index)) {
        spend(COST_OF_WRITING);
        this.undo.set(cells, earlier.set(index, cells[index]));
      }
    }
    cells[index] = value;
  }

  addToTarget(term: Real): void {
    if (term === -Infinity) throw new Rejection("the target must stay above −∞");
    const { target } = effects;
    if (target.push(term) > this.firstTerm + TARGET_LOT)
      target.push(sum(target.splice(this.firstTerm)));
  }

  /** The value of one side or the other. A side that is rejected becomes a wall. */
  choose(truth: Real, whenTrue: () => Value, whenFalse: () => Value): Value {
    if (isKnown(truth)) return truth !== 0 ? whenTrue() : whenFalse();
    spend(COST_OF_BRANCHING);
    const [a, b] = [this.attempt(truth, whenTrue), this.attempt(not(truth), whenFalse)];
    if (a instanceof Rejection) return this.settle(truth, a, b);
    if (b instanceof Rejection) return this.settle(not(truth), b, a);
    for (const cells of new Set([...a.writes.keys(), ...b.writes.keys()])) {
      const sides = [a, b].map(({ writes }) => writes.get(cells));
      for (const index of new Set(sides.flatMap((side) => [...(side?.keys() ?? [])]))) {
        const [p, q] = sides.map((side) => (side?.has(index) ? side.get(index) : cells[index]));
        this.write(cells, index, selectValue(truth, p, q));
      }
    }
    this.addToTarget(select(truth, a.target, b.target));
    return selectValue(truth, a.value, b.value)!;
  }

  private settle(isRejected: Real, rejection: Rejection, other: Side | Rejection): Value {
    if (other instanceof Rejection) throw rejection;
    spend(COST_OF_REJECTING + rejection.message.length);
    addWall(rejection.message, isRejected);
    for (const [cells, values] of other.writes) {
      for (const [index, value] of values) this.write(cells, index, value);
    }
    this.addToTarget(other.target);
    return other.value;
  }

  /** Runs one side, and then puts everything back. */
  attempt(truth: Real, action: () => Value): Side | Rejection {
    const outer = { undo: this.undo, graph: this.graph, firstTerm: this.firstTerm };
    const { path, target } = effects;
    const writes: Writes = (this.undo = new Map());
    const firstTerm = (this.firstTerm = target.length);
    this.graph = graph;
    effects.path = and(path, truth);
    try {
      return { value: clone(action()), writes, target: sum(target.slice(firstTerm)) };
    } catch (error) {
      if (error instanceof Rejection) return error;
      throw error;
    } finally {
      for (const [cells, values] of writes) {
        for (const [index, earlier] of values) {
          values.set(index, cells[index]);
          cells[index] = earlier;
        }
      }
      target.length = firstTerm;
      effects.path = path;
      Object.assign(this, outer);
    }
  }
}
