// Whether the density goes on without end from where the chains are.
//
// On a flat, chains spread so slowly that they can seem to settle. Or they run into an overflow,
// which would be blamed on the step.

import { largest, norm, plus, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import { FLAT_SCALE } from "../locate/descent.js";
import { EndlessDensity, improperError } from "../locate/modes.js";
import { potentialRise } from "../locate/potential.js";
import { diagonalOf } from "../../math/matrix.js";
import { isDense, spreads, type Preconditioner } from "../probe/preconditioner.js";
import { programMapOf } from "../probe/transform.js";
import { nameCoordinate, placeOf } from "../probe/names.js";
import type { Probe } from "../probe/probe.js";

import type { State } from "./state.js";
import { warpPoints } from "./rewarp.js";
import { logSlopes, NEAR_REACH, MOST_STEPS } from "./tails.js";
import { RESOLUTION } from "../thresholds.js";

/** The density has an end once it has fallen by so many nats. */
const FALL = 2;
/** It has none if it goes on for so many of the first step, or until the parameter is so large. */
const FARTHEST = 1e12;
const LARGEST = 1e60;

/** Throws if chains, which only move to points of finite density, have spread or narrowed without end. */
export function checkResolved(probe: Probe, preconditioner: Preconditioner): void {
  const own = isDense(preconditioner.scale)
    ? diagonalOf(preconditioner.scale)
    : preconditioner.scale;
  const sd = spreads(preconditioner);
  const lost = own.findIndex(
    (value, i) =>
      !(sd[i] < FLAT_SCALE && value > RESOLUTION * (sd[i] + Math.abs(preconditioner.centre[i]))),
  );
  if (lost < 0) return;
  throw improperError(
    probe,
    `The pilot's chains drift without end in coordinate ${nameCoordinate(probe, lost)}.`,
  );
}

/**
 * Follows a ray, on steps that double, up to any wall. Parameter i is the one that moves most. A
 * direction shorter than a width has that share of one as its `length`.
 */
export function* isEndless(
  probe: Probe,
  from: Vector,
  direction: Vector,
  i: number,
  length = 1,
): Work<boolean> {
  const at = (r: number) => plus(from, r, direction);
  let [r, step, rise] = [0, 1, 0];
  for (let count = 0; count < MOST_STEPS; count++) {
    const more = yield* potentialRise(probe, at(r), at(r + step));
    yield;
    if (!Number.isFinite(more)) step /= 4;
    else if ((rise += more) > FALL) return false;
    else [r, step] = [r + step, 2 * step];
  }
  return r * length > FARTHEST || Math.abs(probe.userPoint(at(r))[placeOf(probe, i)]) > LARGEST;
}

/** Throws if it does so from two chains: along an axis, or away from the origin as separated data do. */
export function* checkEnds(probe: Probe, state: State): Work<void> {
  if (!probe.traits.isUsers) return;
  const { preconditioner, warps, points } = state;
  probe.loadTransform(programMapOf(state));
  const [first, second] = warpPoints(warps, points);
  const widths = spreads(preconditioner);
  function* check(i: number, directionAt: (point: Vector) => Vector): Work<void> {
    for (const from of [first, second]) {
      const direction = directionAt(from);
      const length = Math.min(1, norm(direction.map((x, k) => x / widths[k])));
      if (!(yield* isEndless(probe, from, direction, i, length))) return;
    }
    throw improperError(
      probe,
      `The density has no end in coordinate ${nameCoordinate(probe, i)}.`,
      EndlessDensity,
    );
  }
  const all = Array.from(widths.keys());
  for (const side of [NEAR_REACH, -NEAR_REACH]) {
    const slopes = yield* logSlopes(probe, first, widths, all, side);
    for (const i of all.filter((each) => !(slopes[each] > FALL && slopes[each] < Infinity)))
      yield* check(i, () => widths.map((width, k) => (k === i ? side * width : 0)));
  }
  yield* check(widths.indexOf(largest(widths)), (point) => point);
}
