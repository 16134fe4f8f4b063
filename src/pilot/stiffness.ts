// The largest curvature of U, which limits the step.

import { norm, plus, scaled, type Vector } from "../math/vector.js";
import type { Work } from "../work.js";
import type { Probe } from "./probe.js";

const ITERATIONS = 8;

/** λ_max at each point, by power iteration on differences of the gradient over `reach`. */
export function* stiffnesses(probe: Probe, points: Vector[], reach: number): Work<number[]> {
  const values: number[] = [];
  for (const point of points) {
    const gradient = probe.gradient(point);
    let direction = probe.normals();
    let value = 0;
    for (let i = 0; gradient && i < ITERATIONS; i++) {
      const moved = probe.gradient(plus(point, reach / norm(direction), direction));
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
