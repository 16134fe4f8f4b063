// A size or an end of a slice that depends on a draw. The statement that needs it is traced once for
// each value that it may have, and the draw selects among those cases.

import { LangevinError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { clamp } from "../../math/vector.js";
import { effects, Rejection, spend, Unknown } from "../effects.js";
import { and, atMost, not } from "../graph/logic.js";
import { highest, lowest, type Real } from "../graph/real.js";
import type { Cells } from "../run/branches.js";
import type { Compiled, Scope } from "../run/expressions.js";
import { endName, generation, peeled } from "./context.js";
import { addFatal } from "./failures.js";

/** For an error that a statement could not mend, the frame in which that may have left a trace. */
const spoiled = new WeakMap<Unknown, Cells>();

function runCases({ branches }: Scope, { integer, what, size }: Unknown, run: () => Real): Real {
  const context = generation!;
  const x = integer!;
  const [low, high] = [Math.ceil(lowest(x)), Math.floor(highest(x))];
  const isBounded = size === undefined && high - low <= LIMITS.drawnSize;
  const top = size === undefined ? LIMITS.drawnSize : size + 1;
  const [least, most] = [low, high].map((end) => (isBounded ? end : clamp(end, -1, top)));
  const { node, scale, offset } = peeled(x);
  const isListed = and(atMost(least, x), atMost(x, most));
  if (size === undefined && isListed !== 1) {
    const message =
      `In ${context.describe([])}, ${what} is drawn, and must then be from 0 to ${LIMITS.drawnSize}. ` +
      "Use a loop in its place.";
    addFatal(message, not(isListed));
  }
  // The cases exclude each other, so they may share their keys.
  const first = context.draws;
  let last = first;
  const runCase = (value: number): Real => {
    context.draws = first;
    const loops = context.loops.size;
    const isBeyond = (value === least && low < least) || (value === most && high > most);
    if (isBeyond && size !== undefined) context.ends.set(endName(x, size), value);
    else context.cases.set(node, (value - offset) / scale);
    try {
      return run();
    } finally {
      context.ends.delete(endName(x, size));
      context.cases.delete(node);
      // A loop of this case runs only in it.
      if (context.loops.size > loops)
        for (const key of [...context.loops.keys()].slice(loops)) context.loops.delete(key);
      context.draws = last = Math.max(last, context.draws);
    }
  };
  const between = (from: number, to: number): Real => {
    spend(1);
    if (from >= to) return runCase(from);
    const middle = Math.floor((from + to) / 2);
    const [below, above] = [() => between(from, middle), () => between(middle + 1, to)];
    return branches.choose(atMost(x, middle), below, above) as Real;
  };
  return between(least, most);
}

/**
 * A statement that goes by cases if it must. It may be run again, so it must change nothing before it
 * has the values that it needs. An index out of range on a branch fails only the draws that take it.
 */
export function byCases(scope: Scope, statement: Compiled<Real>): Compiled<Real> {
  const run: Compiled<Real> = (frame) => {
    if (!generation) return statement(frame);
    const { draws } = generation;
    try {
      return statement(frame);
    } catch (error) {
      const isMisfit = error instanceof LangevinError && error.code === "invalid-data";
      const isInTurn = generation.key !== generation.drawKey;
      if (isMisfit && (effects.path !== 1 || isInTurn))
        throw new Rejection(
          error.message.replace(/^(The|An?) /, (word) => word.toLowerCase()).replace(/\.$/, ""),
        );
      if (!(error instanceof Unknown) || !error.integer || spoiled.get(error) === frame)
        throw error;
      // With the same keys, the statement's draws are the same nodes again.
      generation.draws = draws;
      try {
        return runCases(scope, error, () => run(frame));
      } catch (other) {
        // If the cases of a function differ in size, its caller may still agree on one.
        const isRefusal = other instanceof LangevinError && other.code === "unsupported";
        const kept = isRefusal && !(other instanceof Unknown) ? error : other;
        if (kept instanceof Unknown) spoiled.set(kept, frame);
        throw kept;
      }
    }
  };
  return scope.isForDraws ? run : statement;
}

/** A statement with others inside it, which cannot be run again once some of those have run. */
export function once(scope: Scope, statement: Compiled<Real>): Compiled<Real> {
  if (!scope.isForDraws) return statement;
  return (frame) => {
    try {
      return statement(frame);
    } catch (error) {
      if (error instanceof Unknown) spoiled.set(error, frame);
      throw error;
    }
  };
}
