// A model's density in its own unconstrained variables, and a start in it as Stan chooses one.

import { LangevinError } from "../base/errors.js";
import type { Vector } from "../math/vector.js";
import type { Model } from "../models/model.js";
import { listObservables } from "../models/observables.js";
import { Probe } from "../pilot/probe/probe.js";

const ATTEMPTS = 100;

export function probeOf(model: Model, seed: number): Probe {
  const probe = new Probe(model, listObservables(model), seed);
  probe.loadTransform();
  return probe;
}

/**
 * The first point of finite density and gradient, among some whose coordinates are uniform within
 * `radius` of 0. `complete` may put a user's values in their place.
 */
export function findStart(
  probe: Probe,
  radius: number,
  complete: (random: Vector) => Vector = (random) => random,
): Vector {
  let [attempts, last]: [number, Vector?] = [0];
  while (attempts < ATTEMPTS) {
    const [across, up] = probe.normals(2);
    const point = complete(across.map((x, i) => (radius * Math.atan2(up[i], x)) / Math.PI + 0));
    if (probe.potentialAndGradient(point)) return point;
    if (last?.every((x, i) => x === point[i])) break;
    [attempts, last] = [attempts + 1, point];
  }
  const where = attempts > 1 ? `each of ${attempts} random starts` : "the start";
  const cause = probe.gradient(last!) ? "" : ` ${probe.failure.message}`;
  throw new LangevinError(
    "non-finite",
    `The log density or its gradient is not finite at ${where}. Give other initial values.${cause}`,
  );
}
