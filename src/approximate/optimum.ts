// The mode that a descent reaches from one start. The pilot's own descents stop at the mass instead.

import { dot, norm, plus, times, type Vector } from "../math/vector.js";
import { descend, equilibrate, type Site } from "../pilot/locate/descent.js";
import type { Probe } from "../pilot/probe/probe.js";
import type { Work } from "../base/work.js";

export interface Optimum {
  point: Vector;
  iterations: number;
  /**
   * "kink" and "edge": no step helps though the slope is not zero, and just beyond the point the
   * density is lower, or is zero or not finite. "runaway": it rises without end.
   */
  outcome: "converged" | "unfinished" | "kink" | "edge" | "runaway";
}

/** The slope, in units of the density's widths, that a descent aims at; and what rounding may leave. */
const TOLERANCE = 1e-9;
const ROUNDING = 1e-4;
/** The widths are measured again after so many iterations, and then after twice as many each time. */
const FIRST_STAGE = 20;
/** In widths. */
const LOOKS = [1e-3, 0.1, 10, 1000];

/** The distance in each coordinate over which the log density changes by about 1. */
export function widthsAt(probe: Probe, site: Site, guess?: Vector): Work<Vector> {
  const signs = probe.normals(3).map((normals) => normals.map(Math.sign));
  return equilibrate(probe, site, guess ?? new Float64Array(probe.dimension).fill(1), signs);
}

/** Looks downhill for where the slope eases. Widths shrink beside an edge, so a small slope proves nothing. */
function judge(probe: Probe, { point, gradient }: Site, scale: Vector): Optimum["outcome"] {
  const slope = norm(times(gradient, scale));
  const uphill = times(times(gradient, scale), scale);
  for (const distance of slope > 0 ? LOOKS : []) {
    const there = probe.potentialAndGradient(plus(point, -distance / slope, uphill));
    if (!there) return "edge";
    if (dot(there.gradient, uphill) < dot(gradient, uphill) / 2) break;
  }
  return slope < ROUNDING ? "converged" : "kink";
}

/** L-BFGS under the loaded transform, from a point of finite gradient. */
export function* optimize(
  probe: Probe,
  start: Vector,
  most: number,
  onStep?: (point: Vector) => void,
): Work<Optimum> {
  let site: Site = { point: start, gradient: probe.gradient(start)! };
  let [iterations, potential] = [0, probe.potential(start)];
  let scale: Vector | undefined;
  const count = ({ point }: Site) => (iterations++, onStep?.(point));
  const end = (outcome: Optimum["outcome"]) => ({ point: site.point, iterations, outcome });
  for (let stage = FIRST_STAGE; ; stage *= 2) {
    scale = yield* widthsAt(probe, site, scale);
    const slope = norm(times(site.gradient, scale));
    if (slope < (iterations < most ? TOLERANCE : ROUNDING)) return end(judge(probe, site, scale));
    if (iterations >= most) return end("unfinished");
    const allowed = Math.min(stage, most - iterations);
    const descent = yield* descend(probe, site, scale, allowed, TOLERANCE, count);
    site = descent;
    if (descent.outcome === "runaway") return end("runaway");
    const reached = probe.potential(site.point);
    if (!(Math.abs(reached - potential) > 1e-13 * Math.abs(reached)))
      return end(judge(probe, site, scale));
    potential = reached;
  }
}
