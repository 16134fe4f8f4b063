// Finds a point of finite density, when most of the space may be outside the support.
//
// Random points seldom meet many constraints at once. So the search counts what is wrong at a point,
// and keeps any move that lessens that.

import { exp } from "../../math/elementary.js";
import { plus, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import { TRYING_SHARE } from "../probe/budget.js";
import type { Probe } from "../probe/probe.js";
import { FITTED_DIMENSION } from "../thresholds.js";

/** A search is stuck after so many tries without a gain for each dimension, and for five more. */
const PATIENCE = 20;
/** The sd of the logarithm of a move's length, in each search. */
const SPREADS = [1, 2, 1, 3, 2, 1, 4, 2, 8, 2];

interface Tried {
  point: Vector;
  faults: number;
}

/** Moves all coordinates and single ones in turn. */
function* search(probe: Probe, from: Tried, spread: number, atFirst: number): Work<Tried> {
  const { dimension } = probe;
  const usual = PATIENCE * (dimension + 5);
  // Where nothing has ever helped, each of many coordinates gets only one move of its own.
  const hopeless = Math.max(PATIENCE * (FITTED_DIMENSION + 5), 2 * dimension);
  let best = from;
  const patience = () => (best.faults < atFirst ? usual : Math.min(usual, hopeless));
  for (let tries = 0, failed = 0; best.faults > 0 && failed < patience(); tries++, failed++) {
    const [move, [size]] = probe.normals(2);
    const length = exp(size * spread);
    const i = (tries >> 1) % dimension;
    const point =
      tries % 2
        ? best.point.with(i, best.point[i] + length * move[i])
        : plus(best.point, length, move);
    const faults = probe.faultsAt(point);
    if (faults < best.faults) [best, failed] = [{ point, faults }, 0];
    yield;
  }
  return best;
}

/** Under the loaded transform, `centre` itself if it will do. Null if none is found. */
export function* finitePointNear(probe: Probe, centre: Vector): Work<Vector | null> {
  const first = { point: centre, faults: probe.faultsAt(centre) };
  const { failure } = probe;
  let last = first;
  for (const [n, spread] of SPREADS.entries()) {
    // A search may be stuck for its spread, or for the way that it took.
    last = yield* search(probe, n % 3 ? last : first, spread, first.faults);
    if (last.faults === 0) return last.point;
    if (probe.spentShare > TRYING_SHARE) break;
  }
  // The fault at the centre is the one that a user can understand.
  failure.message += " A search from there found no point with a finite density and gradient.";
  probe.failure = failure;
  return null;
}
