// Fits new warps to a window's draws, and carries the preconditioner and the chains over to them.

import { columnOf } from "../../math/algebra.js";
import { pow } from "../../math/elementary.js";
import { mean, variance, type Vector } from "../../math/vector.js";
import type { Warp } from "../probe/transform.js";
import type { Draws } from "../probe/draws.js";
import { rowsToModel, widen, type Preconditioner } from "../probe/preconditioner.js";
import { improveWarp, isNotablyShaped, unwarp, warpAt, type Line } from "./warps.js";

export interface Warped {
  preconditioner: Preconditioner;
  warps: Warp[];
  /** In y. */
  points: Vector[];
}

/** Points in y as they are in u. */
export function warpPoints(warps: Warp[], points: Vector[]): Vector[] {
  return points.map((point) => {
    const u = point.slice();
    for (const warp of warps) u[warp.coordinate] = warpAt(warp, point[warp.coordinate])[0];
    return u;
  });
}

export function unwarpPoints(warps: Warp[], points: Vector[]): Vector[] {
  return points.map((point) => {
    const y = point.slice();
    for (const warp of warps) y[warp.coordinate] = unwarp(warp, point[warp.coordinate]);
    return y;
  });
}

function widthOf({ values, slopes }: Line): number {
  return pow(variance(values) / variance(slopes), 0.25);
}

/** Null if no coordinate gains. The draws were made in `drawnIn`, under the same warps. */
export function rewarp(
  now: Warped,
  drawnIn: Preconditioner,
  draws: Draws,
  heavy: Set<number>,
): Warped | null {
  const offsets = rowsToModel(drawnIn, draws.positions, 1);
  const shaped = Array.from(drawnIn.centre.keys()).filter((i) =>
    isNotablyShaped(columnOf(offsets, i)),
  );
  if (shaped.length === 0) return null;
  const slopes = rowsToModel(drawnIn, draws.gradients, -1);
  const warps = new Map(now.warps.map((warp) => [warp.coordinate, warp]));
  const [centre, factors] = [
    now.preconditioner.centre.slice(),
    now.preconditioner.centre.map(() => 1),
  ];
  let isChanged = false;
  for (const i of shaped) {
    const line = {
      values: columnOf(offsets, i).map((offset) => drawnIn.centre[i] + offset),
      slopes: columnOf(slopes, i),
    };
    const better = improveWarp(i, line, warps.get(i), heavy.has(i));
    if (!better) continue;
    isChanged = true;
    warps.set(i, better.warp);
    centre[i] = mean(better.line.values);
    factors[i] = widthOf(better.line) / widthOf(line);
  }
  if (!isChanged) return null;
  const points = unwarpPoints([...warps.values()], warpPoints(now.warps, now.points));
  return {
    preconditioner: { ...widen(now.preconditioner, factors), centre },
    warps: [...warps.values()],
    points,
  };
}
