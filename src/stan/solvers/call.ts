// Calls a solver: at once on numbers, and otherwise as a block of the graph.

import { addWall, effects, Rejection, spend } from "../effects.js";
import { generation } from "../generate/context.js";
import { block } from "../graph/blocks.js";
import { graph, isKnown, type Real } from "../graph/real.js";
import { numberOf, resultCountOf, routineNumbered, type Routine } from "../graph/routines.js";

/**
 * The solver's values. A failure rejects the point. Calls with one `key` share the routine that
 * `make` gives, which needs slopes only if they may be asked for.
 */
export function callSolver(
  key: string,
  make: (mayNeedSlopes: boolean) => Routine,
  operands: Real[],
): Real[] {
  const { subject } = effects;
  const areKnown = operands.every(isKnown);
  const mayNeedSlopes = !areKnown && !generation;
  const number = numberOf(graph, `${subject};${mayNeedSlopes};${key}`, () => make(mayNeedSlopes));
  const routine = routineNumbered(graph, number);
  const count = resultCountOf(routine, mayNeedSlopes);
  spend(count);
  const results = block("solver", 0, count, [number, areKnown ? 1 : effects.path, ...operands]);
  routine.causes.forEach((cause, i) => {
    if (results[i] === 1) throw new Rejection(`${subject}: ${cause}`);
    if (results[i] !== 0) addWall(`${subject}: ${cause}`, results[i]);
  });
  return results.slice(routine.causes.length, resultCountOf(routine, false));
}
