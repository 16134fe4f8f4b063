// Where a hierarchy may have another mode: along one scale, as when either the groups or the noise
// can explain the data. Under the joint map the latent values follow, so such a line stays low.

import type { Work } from "../../base/work.js";
import type { Vector } from "../../math/vector.js";
import type { Probe } from "../probe/probe.js";

/** On the real line, so that a scale changes by a factor of up to 20,000. */
const DISTANCES = [1, 2, 3, 4.5, 6, 8, 10];
/** Of the axes. More parameters than this are mostly no scales. */
const MOST_AXES = 64;

/** On each half of an axis that is not latent, the first point from `mode` where U falls outwards. */
export function* beyondRidges(probe: Probe, mode: Vector): Work<Vector[]> {
  const latent = new Set(probe.model.program!.latent!.coordinates);
  const axes = [...mode.keys()].filter((i) => !latent.has(i)).slice(0, MOST_AXES);
  const found: Vector[] = [];
  for (const i of axes) {
    for (const side of [-1, 1]) {
      for (const distance of DISTANCES) {
        const point = mode.with(i, mode[i] + side * distance);
        const gradient = probe.gradient(point);
        const falls = gradient !== null && side * gradient[i] < 0;
        if (falls) found.push(point);
        if (falls || !gradient) break;
      }
      yield;
    }
  }
  return found;
}
