// Finds a point of finite density, when most of the space may be outside the support.
//
// Random points seldom meet many constraints at once. So the search counts what is wrong at a point,
// and keeps any move that lessens that.

import { exp } from "../../math/elementary.js";
import { plus, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";

/** It gives up after so many tries without a gain, and so many more for each dimension. */
const PATIENCE = 1000;
const PATIENCE_EACH = 20;
/** The sd of the logarithm of a move's length, which grows to this as the tries fail. */
const WIDEST_LOG = 6;

/** Under the loaded transform, `centre` itself if it will do. Null if none is found. */
export function* finitePointNear(probe: Probe, centre: Vector): Work<Vector | null> {
  const { dimension } = probe;
  let best = { point: centre, faults: probe.faultsAt(centre) };
  const { failure } = probe;
  const patience = PATIENCE + PATIENCE_EACH * dimension;
  for (let tries = 0, failed = 0; best.faults > 0 && failed < patience; tries++, failed++) {
    const [move, [size]] = probe.normals(2);
    const length = exp(size * Math.min(WIDEST_LOG, 1 + failed / PATIENCE_EACH));
    const i = (tries >> 1) % dimension;
    const point =
      tries % 2
        ? best.point.with(i, best.point[i] + length * move[i])
        : plus(best.point, length, move);
    const faults = probe.faultsAt(point);
    if (faults < best.faults) [best, failed] = [{ point, faults }, 0];
    yield;
  }
  if (best.faults === 0) return best.point;
  // The fault at the centre is the one that a user can understand.
  probe.failure = failure;
  return null;
}
