// A loop whose length depends on a draw. One turn is traced, with a fresh input in each place that
// it writes to, and becomes a tape which a block of the graph runs until the loop ends.

import { LIMITS } from "../../base/limits.js";
import { addWall, effects, Effects, recording, Rejection, spend } from "../effects.js";
import { block } from "../graph/blocks.js";
import { and, less } from "../graph/logic.js";
import {
  arbitraryInput,
  assume,
  highest,
  nodeOf,
  same,
  sum,
  type Real,
  type Sym,
} from "../graph/real.js";
import { tidy } from "../graph/rebuild.js";
import { special } from "../graph/special.js";
import type { Cells } from "../run/branches.js";
import type { Scope } from "../run/expressions.js";
import { BREAK, NEXT, RESULT } from "../run/flow.js";
import { writeTape } from "../tape/index.js";
import { isReal, mapScalars, scalars, Tensor, type Value } from "../values.js";
import { generation } from "./context.js";
import { addFatal, isUnfailed } from "./failures.js";
import { cutOut, type Subgraph } from "./subgraph.js";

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

interface Turn {
  /** What it starts from: its key, and the value of each place. */
  key: Sym;
  before: Sym[];
  /** What it leaves. */
  goesOn: Real;
  flow: Real;
  after: Real[];
  failures: Map<string, Real>;
  returned?: Value;
  written: Map<Cells, Map<number, unknown>>;
}

/** The work of a turn beside its operations, and the steps that writing a tape costs. */
const TURN_WORK = 30;
const COST_OF_TAPE = 2000;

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
  const context = generation!;
  const list = listed(places);
  const [key, ...before] = [0, ...list].map(() => arbitraryInput(context.inputs++));
  const own = new Effects(effects.budget);
  const outer = { key: context.key, draws: context.draws };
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
    Object.assign(context, { key, draws: 0 });
    const side = recording(own, () => branches.attempt(1, run));
    if (side instanceof Rejection) return side;
    const [goesOn, flow] = side.value as Real[];
    return {
      key,
      before,
      goesOn,
      flow,
      after: list.map(([cells, index]) => side.writes.get(cells)!.get(index) as Real),
      failures: new Map([...own.walls].map(([description, hits]) => [description, sum(hits)])),
      returned: side.writes.get(frame)?.get(scope.slotOf(RESULT)),
      written: side.writes,
    };
  } finally {
    Object.assign(context, outer);
    effects.printed.push(...own.printed);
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

/** Equal turns share a tape, as those of a loop that runs for each row mostly are. */
function numberOf(turn: Subgraph, inputs: number): number {
  const { tapes, tapeNumbers } = generation!;
  if (!tapeNumbers.has(turn.signature)) {
    spend(COST_OF_TAPE);
    const work = TURN_WORK + turn.graph.size + turn.graph.first[turn.graph.size];
    tapeNumbers.set(
      turn.signature,
      tapes.push({ fields: writeTape(tidy(turn), inputs), work }) - 1,
    );
  }
  return tapeNumbers.get(turn.signature)!;
}

/** The last state. If the loop has been traced before, it was on a path that holds the present one. */
function runTape(tape: number, starts: Real, rest: Real[], count: number): Real[] {
  const { loops } = generation!;
  const [inputs, key] = [[tape, ...rest], nodeOf(rest[0])];
  const earlier = loops.get(key);
  if (earlier?.inputs.every((x, i) => same(x, inputs[i]))) return earlier.results;
  const results = block("loop", 0, count, [tape, 1 + rest.length, starts, ...rest]);
  if (!earlier) loops.set(key, { inputs, results });
  return results;
}

/** Runs the loop on the tape, and returns how control leaves its last turn. */
export function traceLoop(scope: Scope, frame: Cells, loop: Loop): Real {
  const context = generation!;
  const starts = and(and(effects.path, loop.starts), isUnfailed());
  if (starts === 0) return NEXT;
  const slots = loop.assigned.map((name) => scope.slotOf(name));
  const places: Places = new Map(loop.counter ? [[loop.counter.cells, new Set([0])]] : []);
  // A place that has become a symbol may open branches that write to others.
  let turn: Turn | Rejection;
  do turn = traceTurn(scope, frame, loop, places);
  while (!(turn instanceof Rejection) && extend(places, turn, frame, slots));
  if (turn instanceof Rejection) return (addWall(turn.message, loop.starts), NEXT);

  // The state is the truth that it goes on, the key, the places, and then what only a last turn gives.
  const list = listed(places);
  const lasts = [turn.flow, ...turn.failures.values(), ...scalars(turn.returned ?? [])];
  const unread = [0, ...lasts].map(() => arbitraryInput(context.inputs++));
  const next = [turn.goesOn, special("deriveKey", turn.key), ...turn.after, ...lasts];
  const body = cutOut([unread[0], turn.key, ...turn.before, ...unread.slice(1)], next);
  const key = special("deriveKey", context.nextKey());
  const inputs = [
    key,
    ...list.map(([cells, index]) => cells[index] as Real),
    ...lasts.map(() => 0),
    ...body.captured,
  ];
  const state = runTape(
    numberOf(body, 1 + inputs.length),
    starts,
    inputs,
    next.length,
  ).toReversed();
  const take = () => state.pop()!;

  const [isCut] = [take(), take()];
  for (const [cells, index] of list) scope.branches.write(cells, index, take());
  const flow = assume(take(), NEXT, highest(turn.flow));
  for (const description of turn.failures.keys()) addWall(description, less(0, take()));
  if (turn.returned !== undefined)
    scope.branches.write(frame, scope.slotOf(RESULT), mapScalars(turn.returned, take));
  addFatal(
    `A loop that computes ${context.describe(loop.assigned)} did not end within ` +
      `${LIMITS.loopWork.toLocaleString("en-US")} operations. Check that it can end at every draw, ` +
      "or limit its turns and then reject.",
    less(0, isCut),
  );
  return flow;
}
