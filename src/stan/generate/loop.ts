// A loop whose length depends on a draw. Its turn becomes a tape, which a block of the graph runs
// until the loop ends.

import { LIMITS } from "../../base/limits.js";
import { withCommas } from "../../base/numerals.js";
import { addWall, effects, Rejection, spend } from "../effects.js";
import { block } from "../graph/blocks.js";
import { and, less } from "../graph/logic.js";
import { assume, highest, nodeOf, same, type Real } from "../graph/real.js";
import { tidy } from "../graph/rebuild.js";
import { special } from "../graph/special.js";
import type { Cells } from "../run/branches.js";
import type { Scope } from "../run/expressions.js";
import { NEXT, RESULT } from "../run/flow.js";
import { anyTurn, freshInput, type Loop } from "../run/turn.js";
import { writeTape } from "../tape/index.js";
import { mapScalars, scalars } from "../values.js";
import { generation } from "./context.js";
import { addFatal, isUnfailed } from "./failures.js";
import { cutOut, type Subgraph } from "./subgraph.js";

/** The work of a turn beside its operations, and the steps that writing a tape costs. */
const TURN_WORK = 30;
const COST_OF_TAPE = 2000;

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
  const turn = anyTurn(scope, frame, loop);
  if (turn instanceof Rejection) return (addWall(turn.message, loop.starts), NEXT);

  // The state is the truth that it goes on, the key, the places, and then what only a last turn gives.
  const list = turn.places;
  const lasts = [turn.flow, ...turn.failures.values(), ...scalars(turn.returned ?? [])];
  const unread = [0, ...lasts].map(freshInput);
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
      `${withCommas(LIMITS.loopWork)} operations. Check that it can end at every draw, ` +
      "or limit its turns and then reject.",
    less(0, isCut),
  );
  return flow;
}
