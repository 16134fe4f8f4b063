// Points in z that stand for the density.

import { centred, rowOf, stack } from "../../math/algebra.js";
import { plus, type Vector } from "../../math/vector.js";
import { WALL_RAYS } from "../locate/walls.js";
import { rowsToModel, whitenRows } from "../probe/preconditioner.js";
import type { Probe } from "../probe/probe.js";
import { LARGE_DIMENSION } from "../thresholds.js";
import type { Adapted } from "./adapt.js";

/** Some hundreds of points in z that are spread like the density. */
export function spreadOf(probe: Probe, { sample, preconditioner }: Adapted): Vector[] {
  const most = probe.dimension > LARGE_DIMENSION ? WALL_RAYS / 10 : WALL_RAYS;
  if (!sample) return probe.normals(most);
  const { positions } = sample.draws;
  // A stride that shares no factor with the count takes the first few from every chain.
  const picked = Array.from({ length: Math.min(positions.rows, most) }, (_, n) =>
    rowOf(positions, (n * 7919) % positions.rows),
  );
  const offsets = rowsToModel(sample.preconditioner, stack(picked, probe.dimension), 1);
  const shift = plus(preconditioner.centre, -1, sample.preconditioner.centre);
  return whitenRows(preconditioner, centred(offsets, shift));
}
