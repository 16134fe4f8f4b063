// Points in z that stand for the density.

import { toRows } from "../../math/algebra.js";
import type { Vector } from "../../math/vector.js";
import { WALL_RAYS } from "../locate/walls.js";
import { whiten, toModel } from "../probe/preconditioner.js";
import type { Probe } from "../probe/probe.js";
import { LARGE_DIMENSION } from "../thresholds.js";
import type { Adapted } from "./adapt.js";

/** Some hundreds of points in z that are spread like the density. */
export function spreadOf(probe: Probe, { sample, preconditioner }: Adapted): Vector[] {
  const most = probe.dimension > LARGE_DIMENSION ? WALL_RAYS / 10 : WALL_RAYS;
  if (!sample) return probe.normals(most);
  const rows = toRows(sample.draws.positions);
  const count = Math.min(rows.length, most);
  // A stride that shares no factor with the count takes the first few from every chain.
  const picked = Array.from({ length: count }, (_, n) => rows[(n * 7919) % rows.length]);
  return picked.map((z) => whiten(preconditioner, toModel(sample.preconditioner, z)));
}
