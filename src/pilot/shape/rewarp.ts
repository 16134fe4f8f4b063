// Fits new warps to a window's draws, and carries the preconditioner and the chains over to them.

import { columnOf } from "../../math/algebra.js";
import { pow } from "../../math/elementary.js";
import { mean, type Vector } from "../../math/vector.js";
import type { Warp } from "../probe/transform.js";
import type { Draws } from "../probe/draws.js";
import { rowsToModel, widen, type Preconditioner } from "../probe/preconditioner.js";
import {
  behindWarp,
  improveWarp,
  notablyShaped,
  throughWarp,
  variancesOf,
  type Line,
} from "./warps.js";

export interface Warped {
  preconditioner: Preconditioner;
  warps: Warp[];
  /** In y. */
  points: Vector[];
}

function mapPoints(map: typeof throughWarp, warps: Warp[], points: Vector[]): Vector[] {
  const mapped = points.map((point) => point.slice());
  for (const warp of warps) {
    const values = Float64Array.from(points, (point) => point[warp.coordinate]);
    map(warp, { values, slopes: values }).values.forEach(
      (x, n) => (mapped[n][warp.coordinate] = x),
    );
  }
  return mapped;
}

/** Points in y as they are in u. */
export function warpPoints(warps: Warp[], points: Vector[]): Vector[] {
  return mapPoints(throughWarp, warps, points);
}

export function unwarpPoints(warps: Warp[], points: Vector[]): Vector[] {
  return mapPoints(behindWarp, warps, points);
}

function widthOf(line: Line): number {
  return pow(
    variancesOf(line).reduce((a, b) => a / b),
    0.25,
  );
}

/** Null if no coordinate gains. The draws were made in `drawnIn`, under the same warps. */
export function rewarp(
  now: Warped,
  drawnIn: Preconditioner,
  draws: Draws,
  heavy: Set<number>,
): Warped | null {
  const offsets = rowsToModel(drawnIn, draws.positions, 1);
  const shaped = notablyShaped(offsets);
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
