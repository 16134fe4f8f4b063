// Fits a program's groups again where the chains are, and carries the rest of the transform over.

import { plus, times, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import { refitGroups } from "../locate/groups.js";
import { widen } from "../probe/preconditioner.js";
import type { Probe } from "../probe/probe.js";
import { unwarpPoints, warpPoints } from "./rewarp.js";
import type { State } from "./state.js";

export function hasGroups({ rescaling }: State): boolean {
  return Boolean(rescaling?.precisions.length);
}

/** `halfways` are more points in y. */
export function* regroup(probe: Probe, state: State, halfways: Vector[]): Work<State> {
  const { rescaling, points, shifts, factors } = yield* refitGroups(
    probe,
    state.rescaling!,
    warpPoints(state.warps, [...state.points, ...halfways]),
  );
  const centre = plus(shifts, 1, times(factors, state.preconditioner.centre));
  const warps = state.warps.map((warp) => {
    const [shift, factor] = [shifts[warp.coordinate], factors[warp.coordinate]];
    return { ...warp, centre: shift + factor * warp.centre, rate: warp.rate / factor };
  });
  return {
    ...{ rescaling, warps, preconditioner: { ...widen(state.preconditioner, factors), centre } },
    points: unwarpPoints(warps, points.slice(0, state.points.length)),
  };
}
