// Turns loops into closures. They unroll for as long as it is known whether they go on. What is left
// after that becomes a loop of the tape.

import { spend } from "../effects.js";
import { generation } from "../generate/context.js";
import { traceLoop } from "../generate/loop.js";
import { atMost, equal, less, select, truthOf } from "../graph/logic.js";
import { add, highest, isKnown, lowest, type Real } from "../graph/real.js";
import type { Statement } from "../program.js";
import { assignedIn, mentionedIn } from "../slice.js";
import { solveLoop } from "../solvers/loops.js";
import { isReal } from "../values.js";
import type { Cells } from "./branches.js";
import { compileExpression, type Compiled, type Scope } from "./expressions.js";
import { BREAK, NEXT, RETURN } from "./flow.js";
import type { Loop } from "./turn.js";

type Of<Kind> = Extract<Statement, { kind: Kind }>;

/** A loop that a draw may break out of is not unrolled past this, unless it fills a container. */
const MOST_GUARDED_TURNS = 200;

/** A draw's loop may make random draws, and any other must have slopes. */
function onTape(scope: Scope, frame: Cells, loop: Loop): Real {
  return (generation ? traceLoop : solveLoop)(scope, frame, loop);
}

function afterLoop(flow: Real): Real {
  return select(equal(flow, RETURN), RETURN, NEXT);
}

/** Runs `action` unless the turn before has left the loop. */
function unlessLeft({ branches }: Scope, earlier: Real, action: () => Real): Real {
  if (highest(earlier) < BREAK) return action();
  return branches.choose(less(earlier, BREAK), action, () => earlier) as Real;
}

export function compileFor(scope: Scope, loop: Of<"for">, body: Compiled<Real>): Compiled<Real> {
  const slot = scope.slotOf(loop.name);
  const [from, to] = [loop.from, loop.to].map((end): Compiled<Real> => {
    const value = compileExpression(scope, end) as Compiled<Real>;
    return (frame) => (generation ? generation.resolve(value(frame)) : value(frame));
  });
  const assigned = assignedIn(loop.body);
  const isFixed = !mentionedIn(loop.to).some((name) => assigned.includes(name));
  return (frame) => {
    const isLong = (turns: number) =>
      generation &&
      turns > MOST_GUARDED_TURNS &&
      assigned.every((name) => isReal(frame[scope.slotOf(name)]));
    const runFrom = (first: Real, last: Real): Real => {
      const counter = [first];
      return onTape(scope, frame, {
        assigned,
        starts: atMost(first, last),
        counter: { cells: counter, least: lowest(first), most: isFixed ? highest(last) : Infinity },
        turn: () => ((frame[slot] = counter[0]), body(frame)),
        goesOn() {
          scope.branches.write(counter, 0, add(counter[0], 1));
          return atMost(counter[0], to(frame));
        },
      });
    };
    let flow: Real = NEXT;
    // As in Stan, the upper end is evaluated again before each turn.
    for (let i = from(frame); ; i++) {
      const last = to(frame);
      if (!isKnown(i) || !isKnown(last) || (highest(flow) >= BREAK && isLong(last - i))) {
        const first = i;
        return afterLoop(unlessLeft(scope, flow, () => runFrom(first, last)));
      }
      if (!(i <= last)) break;
      spend(1);
      frame[slot] = i;
      flow = highest(flow) < BREAK ? body(frame) : unlessLeft(scope, flow, () => body(frame));
      if (flow === BREAK || flow === RETURN) break;
    }
    return afterLoop(flow);
  };
}

export function compileWhile(
  scope: Scope,
  loop: Of<"while">,
  body: Compiled<Real>,
): Compiled<Real> {
  const condition = compileExpression(scope, loop.condition);
  return (frame) => {
    const goesOn = () => truthOf(condition(frame) as Real);
    const runRest = (starts: () => Real): Real => {
      const assigned = assignedIn(loop.body);
      return onTape(scope, frame, {
        assigned,
        starts: starts(),
        turn: () => body(frame),
        goesOn,
      });
    };
    for (;;) {
      spend(2);
      const truth = goesOn();
      if (truth !== 1) return truth === 0 ? NEXT : afterLoop(runRest(() => truth));
      const flow = body(frame);
      if (highest(flow) >= BREAK) return afterLoop(unlessLeft(scope, flow, () => runRest(goesOn)));
    }
  };
}
