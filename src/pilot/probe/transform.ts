// A transform: the whole change of variables from the chains' z to the model's own coordinates.
//
//   z ──preconditioner──▶ y ──warps──▶ u ──program's map──▶ the model's x

import type { Vector } from "../../math/vector.js";
import type { Latent } from "../../models/latent.js";
import type { Plan } from "../../plan/plan.js";
import { isDense, type Preconditioner } from "./preconditioner.js";

/** As in assembly/models/warped.ts. */
export interface Warp {
  coordinate: number;
  centre: number;
  rate: number;
  right: number;
  left: number;
}

/** ℓ and b of each member of a group, as in src/stan/hierarchy/rescaling.ts. */
export interface Rescaling {
  precisions: Vector;
  pulls: Vector;
}

/** The part of a transform that a program's own structure gives, from u to x. It has one of these at most. */
export interface ProgramMap {
  rescaling?: Rescaling;
  latent?: Latent;
}

export function programMapOf({ rescaling, latent }: ProgramMap): ProgramMap {
  return { rescaling, latent };
}

/** A part that is absent changes nothing. */
export interface Transform extends ProgramMap {
  preconditioner?: Preconditioner;
  warps?: Warp[];
}

/** A whole transform, from an object that may hold more. */
export function transformOf<T extends Transform>(
  from: T,
): ProgramMap & Pick<T, "preconditioner" | "warps"> {
  return { ...programMapOf(from), preconditioner: from.preconditioner, warps: from.warps };
}

/** Plans are plain JSON, which has no −0. */
export function plain(vector: ArrayLike<number>): number[] {
  const values = new Array<number>(vector.length);
  for (let i = 0; i < vector.length; i++) values[i] = vector[i] + 0;
  return values;
}

export type TransformFields = Pick<
  Plan,
  "centre" | "scale" | "lowRank" | "warps" | "rescaling" | "latent"
>;

export function transformFields({
  preconditioner,
  warps = [],
  rescaling,
  latent,
}: Transform): TransformFields {
  const fields: TransformFields = { centre: [], scale: [] };
  if (preconditioner) {
    const { centre, scale, lowRank = [] } = preconditioner;
    fields.centre = plain(centre);
    fields.scale = isDense(scale) ? scale.map(plain) : plain(scale);
    if (lowRank.length > 0)
      fields.lowRank = lowRank.map(({ factor, direction }) => [factor].concat(plain(direction)));
  }
  if (warps.length > 0) {
    fields.warps = warps.map(({ coordinate, centre, rate, right, left }) =>
      plain([coordinate, centre, rate, right, left]),
    );
  }
  if (latent) fields.latent = latent;
  if (rescaling) fields.rescaling = [rescaling.precisions, rescaling.pulls].map(plain);
  return fields;
}
