// A frame: the preconditioner x = centre + A z, as the pilot works on it.

import { apply, diagonalMatrix, multiply, solveLower, type Matrix } from "../math/matrix.js";
import { norm, plus, scaled, times, type Vector } from "../math/vector.js";
import type { Plan } from "../plan.js";

/** The diagonal of A, or all of a lower triangular A. */
export type Scale = Vector | Matrix;

export interface Frame {
  centre: Vector;
  scale: Scale;
}

export function isDense(scale: Scale): scale is Matrix {
  return Array.isArray(scale);
}

export function toModel({ centre, scale }: Frame, z: Vector): Vector {
  return plus(centre, 1, isDense(scale) ? apply(scale, z) : times(scale, z));
}

export function toFrame({ centre, scale }: Frame, x: Vector): Vector {
  const offset = plus(x, -1, centre);
  return isDense(scale) ? solveLower(scale, offset) : offset.map((value, i) => value / scale[i]);
}

/** The frame that `inner`, given in this frame's z, is in x. */
export function compose(outer: Frame, inner: Frame): Frame {
  const [a, b] = [outer.scale, inner.scale];
  const full = (scale: Scale) => (isDense(scale) ? scale : diagonalMatrix(scale));
  const scale = isDense(a) || isDense(b) ? multiply(full(a), full(b)) : times(a, b);
  return { centre: toModel(outer, inner.centre), scale };
}

export function widen({ centre, scale }: Frame, factor: number): Frame {
  const wider = isDense(scale) ? scale.map((row) => scaled(factor, row)) : scaled(factor, scale);
  return { centre, scale: wider };
}

/** The standard deviation of each coordinate of x when z is standard normal. */
export function spreads({ scale }: Frame): Vector {
  return isDense(scale) ? Float64Array.from(scale, norm) : scale;
}

/** Plans are plain JSON, which has no −0. */
export function plain(vector: Vector): number[] {
  const values = new Array<number>(vector.length);
  for (let i = 0; i < vector.length; i++) values[i] = vector[i] + 0;
  return values;
}

export function frameFields({ centre, scale }: Frame): Pick<Plan, "centre" | "scale"> {
  return { centre: plain(centre), scale: isDense(scale) ? scale.map(plain) : plain(scale) };
}
