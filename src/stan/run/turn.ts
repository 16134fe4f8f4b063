// Traces one turn of a loop whose length is not known, with a fresh input in each place that it writes to.

import { effects, Effects, keepPrinted, recording, Rejection } from "../effects.js";
import { generation } from "../generate/context.js";
import { isUnfailed } from "../generate/failures.js";
import { and, less } from "../graph/logic.js";
import { arbitraryInput, assume, graph, sum, type Real, type Sym } from "../graph/real.js";
import { isReal, Tensor, type Value } from "../values.js";
import type { Cells } from "./branches.js";
import type { Scope } from "./expressions.js";
import { BREAK, RESULT } from "./flow.js";

export interface Loop {
  /** The variables from outside the loop that it assigns to. */
  assigned: string[];
  /** The truth that there is a first turn. */
  starts: Real;
  /** A cell that counts the turns, and bounds on it within one. */
  counter?: { cells: Cells; least: number; most: number };
  /** Runs the body, and returns how control leaves it. */
  turn(): Real;
  /** After a turn that has not left the loop, the truth that there is another. */
  goesOn(): Real;
}

/** The scalars that one turn hands to the next. */
type Places = Map<Cells, Set<number>>;

export interface Turn {
  places: [Cells, number][];
  /** What it starts from: the key of its random draws, and the value of each place. */
  key: Sym;
  before: Sym[];
  /** What it leaves. */
  goesOn: Real;
  flow: Real;
  after: Real[];
  /** What it adds to the target. */
  target: Real;
  failures: Map<string, Real>;
  returned?: Value;
  written: Map<Cells, Map<number, unknown>>;
}

/** Above the number of any input that a tape has. */
const FIRST_FRESH = 2 ** 30;

/** It stands for a part of a loop's state until the turn is cut out of the graph. */
export function freshInput(): Sym {
  return arbitraryInput(FIRST_FRESH + graph.size);
}

function listed(places: Places): [Cells, number][] {
  return [...places].flatMap(([cells, indices]) =>
    [...indices].map((i): [Cells, number] => [cells, i]),
  );
}

function holds(value: Value | undefined, cells: Cells): boolean {
  if (value instanceof Tensor) return value.entries === cells;
  return Array.isArray(value) && (value === cells || value.some((part) => holds(part, cells)));
}

function traceTurn(scope: Scope, frame: Cells, loop: Loop, places: Places): Turn | Rejection {
  const { branches } = scope;
  const list = listed(places);
  const [key, ...before] = [0, ...list].map(freshInput);
  const own = new Effects(effects.budget);
  own.isTurn = true;
  const outer = { key: generation?.key, draws: generation?.draws };
  const run = (): Value => {
    list.forEach(([cells, index], i) => branches.write(cells, index, before[i]));
    const { counter } = loop;
    if (counter)
      assume(counter.cells[0] as Real, counter.least, Math.max(counter.least, counter.most));
    const flow = loop.turn();
    const goesOn = branches.choose(less(flow, BREAK), loop.goesOn, () => 0) as Real;
    return [and(goesOn, isUnfailed()), flow];
  };
  try {
    if (generation) Object.assign(generation, { key, draws: 0 });
    const side = recording(own, () => branches.attempt(1, run));
    if (side instanceof Rejection) return side;
    const [goesOn, flow] = side.value as Real[];
    return {
      places: list,
      key,
      before,
      goesOn,
      flow,
      after: list.map(([cells, index]) => side.writes.get(cells)!.get(index) as Real),
      target: side.target,
      failures: new Map([...own.walls].map(([description, hits]) => [description, sum(hits)])),
      returned: side.writes.get(frame)?.get(scope.slotOf(RESULT)),
      written: side.writes,
    };
  } finally {
    if (generation) Object.assign(generation, outer);
    for (const [, name] of own.unnormalised) effects.unnormalised.push([0, name]);
    keepPrinted(own);
  }
}

/** Adds the places that a turn wrote to and that outlive it. Returns whether any is new. */
function extend(places: Places, { written }: Turn, frame: Cells, slots: number[]): boolean {
  let isGrown = false;
  for (const [cells, values] of written) {
    const isFrame = cells === frame;
    if (!isFrame && !places.has(cells) && !slots.some((slot) => holds(frame[slot], cells)))
      continue;
    const indices = places.get(cells) ?? new Set<number>();
    for (const index of values.keys()) {
      if (indices.has(index) || !isReal(cells[index]) || (isFrame && !slots.includes(index)))
        continue;
      places.set(cells, indices.add(index));
      isGrown = true;
    }
  }
  return isGrown;
}

/** The turn from any state. It is a rejection if every turn is. */
export function anyTurn(scope: Scope, frame: Cells, loop: Loop): Turn | Rejection {
  const slots = loop.assigned.map((name) => scope.slotOf(name));
  const places: Places = new Map(loop.counter ? [[loop.counter.cells, new Set([0])]] : []);
  // A place that has become a symbol may open branches that write to others.
  for (;;) {
    const turn = traceTurn(scope, frame, loop, places);
    if (turn instanceof Rejection || !extend(places, turn, frame, slots)) return turn;
  }
}
