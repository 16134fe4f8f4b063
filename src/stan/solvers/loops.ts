// A loop whose length depends on a parameter. Its turn is a function that a solver runs until the loop ends.

import { Method } from "../../../assembly/solvers/methods.js";
import { LIMITS } from "../../base/limits.js";
import { withCommas } from "../../base/numerals.js";
import { effects, Rejection, unsupported } from "../effects.js";
import { cutOut } from "../generate/subgraph.js";
import { absorbingMultiply } from "../graph/functions.js";
import { asStepwise, assume, highest, isKnown, sum, type Real } from "../graph/real.js";
import type { Routine } from "../graph/routines.js";
import { plus } from "../graph/written.js";
import type { Cells } from "../run/branches.js";
import type { Scope } from "../run/expressions.js";
import { NEXT, RESULT } from "../run/flow.js";
import { listed } from "../run/messages.js";
import { anyTurn, freshInput, type Loop, type Turn } from "../run/turn.js";
import { mapScalars, scalars } from "../values.js";
import { callSolver } from "./call.js";
import { UserFunction } from "./user-function.js";

const USUAL_ROUNDS = 20;
/** Beside the program's values, a loop gives its sum for the target and how control leaves it. */
const OWN_VALUES = 2;

/** `moves` says which operands have slopes. The first `length` of them are the state. */
function routineOf(f: UserFunction, length: number, moves: boolean[]): Routine {
  const valueCount = f.size - 1;
  let width = 0;
  const places = moves.map((isMoving) => (isMoving ? width++ : -1));
  // A refusal, since a generated quantity that needs such a loop can be left out, or be drawn.
  const setCount = valueCount - OWN_VALUES;
  if (setCount > LIMITS.loopValues || setCount * width > LIMITS.loopSlopes) {
    unsupported(
      `A loop whose length depends on a parameter, and that sets ${setCount} values from ${width} that vary,`,
    );
  }
  const entries = f.jacobian.filter(
    ({ row, input }) => row < valueCount && (input < length || moves[input]),
  );
  const work = f.operations + entries.length * width;
  const rounds = Math.min(LIMITS.rounds, Math.ceil(LIMITS.loopWork / work));
  return {
    method: Method.loop,
    causes: [`it must end within ${withCommas(rounds)} rounds`, ...f.causes],
    valueCount,
    slopeCount: valueCount * width,
    work: USUAL_ROUNDS * (2 * f.work + entries.length * width),
    mayJump: true,
    fields: (hasSlopes) => [
      [length, hasSlopes ? width : 0, rounds],
      places.map((place) => (hasSlopes ? place : -1)),
      ...f.fields(hasSlopes ? entries : []),
    ],
    pullBack: (adjoints, slopes) =>
      places.map((place) =>
        place < 0
          ? 0
          : sum(
              adjoints.map((adjoint, i) => absorbingMultiply(adjoint, slopes[i * width + place])),
            ),
      ),
  };
}

/** From a state that has a first turn, to the last one. The state ends with the sum for the target. */
function runTurns(scope: Scope, frame: Cells, turn: Turn, names: string[]): Real {
  const total = freshInput();
  const before = [...turn.before, total];
  const values = [...turn.after, plus(total, turn.target), turn.flow];
  values.push(...scalars(turn.returned ?? []), turn.goesOn);
  const body = cutOut(before, [...values, ...turn.failures.values()]);
  const operands = [...turn.places.map(([cells, i]) => cells[i] as Real), 0, ...body.captured];
  const f = new UserFunction(body, operands.length, values.length, [...turn.failures.keys()]);
  const moves = operands.map((x) => !isKnown(x));
  effects.subject = names.length > 0 ? `the loop that sets ${listed(names)}` : "a loop";
  const last = callSolver(
    `${before.length};${moves.join()};${f.signature}`,
    () => routineOf(f, before.length, moves),
    operands,
  ).toReversed();
  const take = () => asStepwise(last.pop()!);

  for (const [cells, index] of turn.places) scope.branches.write(cells, index, take());
  const added = take();
  if (turn.target !== 0) scope.branches.addToTarget(added);
  const flow = assume(take(), NEXT, highest(turn.flow));
  if (turn.returned !== undefined)
    scope.branches.write(frame, scope.slotOf(RESULT), mapScalars(turn.returned, take));
  return flow;
}

/** Runs the loop on the tape, and returns how control leaves its last turn. */
export function solveLoop(scope: Scope, frame: Cells, loop: Loop): Real {
  const run = () => {
    const turn = anyTurn(scope, frame, loop);
    if (turn instanceof Rejection) throw turn;
    return runTurns(scope, frame, turn, loop.assigned);
  };
  return scope.branches.choose(loop.starts, run, () => NEXT) as Real;
}
