// The largest curvature of U, which limits the step.

import { norm, plus, scaled, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "./probe.js";

const ITERATIONS = 6;
/** The differences reach this far, in units of the density's narrowest width. */
const REACH = 0.3;

/** λ_max at each point, by power iteration on differences of the gradient. */
export function* stiffnesses(probe: Probe, points: Vector[], unit = 1): Work<number[]> {
  const reach = REACH * unit;
  const values: number[] = [];
  for (const [n, first] of probe.normals(points.length).entries()) {
    const gradient = probe.gradient(points[n]);
    let [direction, value] = [first, 0];
    for (let i = 0; gradient && i < ITERATIONS; i++) {
      const moved = probe.gradient(plus(points[n], reach / norm(direction), direction));
      yield;
      if (!moved) break;
      direction = scaled(1 / reach, plus(moved, -1, gradient));
      value = norm(direction);
      if (value === 0) break;
    }
    values.push(value);
  }
  return values;
}
