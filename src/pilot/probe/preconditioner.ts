// A preconditioner: the preconditioner y = centre + A z, as the pilot works on it.

import { stack, timesTransposed, toRows, type Table } from "../../math/algebra.js";
import {
  apply,
  diagonalMatrix,
  invertLower,
  multiply,
  solveLower,
  transpose,
  type Matrix,
} from "../../math/matrix.js";
import { pow } from "../../math/elementary.js";
import { accumulate, dot, norm, plus, scaled, times, type Vector } from "../../math/vector.js";
import { inWasm } from "../../wasm/kernels.js";

/** A diagonal, or all of a lower triangular matrix. */
export type Scale = Vector | Matrix;

export interface LowRankTerm {
  factor: number;
  /** A unit vector, at right angles to those of the other low-rank terms. */
  direction: Vector;
}

/** A is the scale, after the low-rank terms if there are any. Those go with a diagonal scale. */
export interface Preconditioner {
  centre: Vector;
  scale: Scale;
  lowRank?: LowRankTerm[];
}

export function isDense(scale: Scale): scale is Matrix {
  return Array.isArray(scale);
}

export function fullMatrix(scale: Scale): Matrix {
  return isDense(scale) ? scale : diagonalMatrix(scale);
}

/** Applies the low-rank terms to z itself, or with a power of −1 their inverse. */
function applyLowRank({ lowRank = [] }: Preconditioner, z: Vector, power = 1): Vector {
  const amounts = lowRank.map(
    ({ factor, direction }) => (pow(factor, power) - 1) * dot(direction, z),
  );
  lowRank.forEach(({ direction }, k) => accumulate(z, amounts[k], direction));
  return z;
}

export function toModel(preconditioner: Preconditioner, z: Vector): Vector {
  const { centre, scale } = preconditioner;
  return plus(
    centre,
    1,
    isDense(scale) ? apply(scale, z) : times(scale, applyLowRank(preconditioner, z.slice())),
  );
}

export function whiten(preconditioner: Preconditioner, y: Vector): Vector {
  const { centre, scale } = preconditioner;
  const offset = plus(y, -1, centre);
  if (isDense(scale)) return solveLower(scale, offset);
  for (let i = 0; i < offset.length; i++) offset[i] /= scale[i];
  return applyLowRank(preconditioner, offset, -1);
}

/** Rows of y − centre as points in z. */
export function whitenRows(preconditioner: Preconditioner, offsets: Table): Vector[] {
  const { centre, scale } = preconditioner;
  if (isDense(scale))
    return toRows(timesTransposed(offsets, stack(invertLower(scale), centre.length)));
  const about = { ...preconditioner, centre: scaled(0, centre) };
  return toRows(offsets).map((offset) => whiten(about, offset));
}

/** Rows of z as y − centre; or, with a power of −1, rows of gradients in z as gradients in y. */
export function rowsToModel(preconditioner: Preconditioner, rows: Table, power: 1 | -1): Table {
  const { scale, lowRank = [] } = preconditioner;
  if (isDense(scale)) {
    return timesTransposed(
      rows,
      stack(power === 1 ? scale : transpose(invertLower(scale)), rows.columns),
    );
  }
  const operands = [
    rows.values,
    scale.map((value) => pow(value, power)),
    stack(
      lowRank.map(({ direction }) => direction),
      1,
    ).values,
    lowRank.map(({ factor }) => pow(factor, power) - 1),
  ];
  const shape = [rows.rows, rows.columns, lowRank.length];
  return { ...rows, values: inWasm("stretchRows", rows.values.length, operands, ...shape) };
}

/**
 * The preconditioner that `inner`, given in this preconditioner's z, is in y. Low-rank terms do not commute with a
 * diagonal, so for a preconditioner with some this is only nearly that.
 */
export function compose(outer: Preconditioner, inner: Preconditioner): Preconditioner {
  const [a, b] = [outer.scale, inner.scale];
  const scale = isDense(a) || isDense(b) ? multiply(fullMatrix(a), fullMatrix(b)) : times(a, b);
  return { ...outer, centre: toModel(outer, inner.centre), scale };
}

/** A preconditioner with each coordinate of y wider by its own factor, or all by one. */
export function widen(preconditioner: Preconditioner, factors: number | Vector): Preconditioner {
  const factorOf = (i: number) => (typeof factors === "number" ? factors : factors[i]);
  const { scale } = preconditioner;
  if (isDense(scale))
    return { ...preconditioner, scale: scale.map((row, i) => scaled(factorOf(i), row)) };
  return { ...preconditioner, scale: scale.map((value, i) => factorOf(i) * value) };
}

/** The standard deviation of each coordinate of y when z is standard normal. */
export function spreads({ scale, lowRank = [] }: Preconditioner): Vector {
  if (isDense(scale)) return Float64Array.from(scale, norm);
  const squares = scale.map(() => 1);
  for (const { factor, direction } of lowRank) {
    accumulate(squares, factor * factor - 1, times(direction, direction));
  }
  return scale.map((value, i) => value * Math.sqrt(squares[i]));
}
