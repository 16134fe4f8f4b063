// Points in z that stand for the density: some at random, and some where it is steepest.

import { centred, rowOf, stack, toRows } from "../../math/algebra.js";
import { dot, norm, plus, type Vector } from "../../math/vector.js";
import { WALL_RAYS } from "../locate/walls.js";
import { rowsToModel, toModel, whiten, whitenRows } from "../probe/preconditioner.js";
import type { Probe } from "../probe/probe.js";
import { LARGE_DIMENSION } from "../thresholds.js";
import type { Adapted } from "./adapt.js";

const EXTREMES = 3;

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

/** A step uphill of the steepest draws. */
export function extremesOf({ sample, preconditioner }: Adapted): Vector[] {
  if (!sample) return [];
  const [positions, gradients] = [sample.draws.positions, sample.draws.gradients].map(toRows);
  const sizes = gradients.map(
    (gradient, n) => dot(gradient, gradient) - dot(positions[n], positions[n]),
  );
  const order = Array.from(sizes.keys()).sort((a, b) => sizes[b] - sizes[a]);
  const beyond = (n: number) => {
    const uphill = plus(gradients[n], -1, positions[n]);
    return plus(positions[n], 1 / (norm(uphill) || 1), uphill);
  };
  return order
    .slice(0, EXTREMES)
    .map((n) => whiten(preconditioner, toModel(sample.preconditioner, beyond(n))));
}
