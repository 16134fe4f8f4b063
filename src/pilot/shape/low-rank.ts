// Finds the few directions that a diagonal preconditioner leaves far too wide or too narrow.
//
// They are outlying eigenvectors of the Hessian, which Lanczos's method finds from a few dozen
// differences of the gradient, long before any chain has crossed them.

import { columnMoments, eigen, rowOf, stack, timesTransposed } from "../../math/algebra.js";
import { log, pow } from "../../math/elementary.js";
import { zeros } from "../../math/matrix.js";
import { accumulate, clamp, dot, norm, scaled, type Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import type { Transform } from "../probe/transform.js";
import type { Draws } from "../probe/draws.js";
import {
  rowsToModel,
  whiten,
  type Preconditioner,
  type LowRankTerm,
} from "../probe/preconditioner.js";
import type { Probe } from "../probe/probe.js";

const STEP = 1e-4;
const LANCZOS_STEPS = 30;
/** Each run sees only one of several equal eigenvalues, so it is repeated on what is left. */
const MOST_RUNS = 12;
export const HIGHEST_RANK = 40;
/** A direction is stretched if its width is off by more than this factor. */
const WORTH_STRETCHING = 1.7;
/** An eigenvector counts once its residual is below this share of the gap to the bulk. */
const CONVERGED = 0.1;
const WIDEST = 1e4;

/** The Hessian, averaged over some points, times a unit vector. Null if a gradient is not finite. */
type Curvature = (direction: Vector) => Work<Vector | null>;

function isOutlying(factor: number): boolean {
  return Math.abs(Math.log(factor)) > Math.log(WORTH_STRETCHING);
}

/** Each pass takes off one direction, and measures what is left along the next. */
function orthogonalise(vector: Vector, basis: Vector[]): Vector {
  let along = basis.length > 0 ? dot(basis[0], vector) : 0;
  for (let k = 0; k < basis.length; k++) {
    const own = basis[k];
    const next = basis[Math.min(k + 1, basis.length - 1)];
    const amount = along;
    along = 0;
    for (let i = 0; i < vector.length; i++) along += next[i] * (vector[i] -= amount * own[i]);
  }
  return vector;
}

/** The outlying directions at right angles to those that are `known`. */
function* lanczos(curvature: Curvature, start: Vector, known: Vector[]): Work<LowRankTerm[]> {
  const basis: Vector[] = [];
  const tridiagonal = zeros(LANCZOS_STEPS + 1, LANCZOS_STEPS + 1);
  let next = orthogonalise(start, known);
  while (basis.length < LANCZOS_STEPS && norm(next) > 1e-7) {
    const n = basis.push(scaled(1 / norm(next), next)) - 1;
    const image = yield* curvature(basis[n]);
    if (!image) return [];
    tridiagonal[n][n] = dot(image, basis[n]);
    // Twice, since one round leaves rounding error in proportion to what it removed.
    for (let round = 0; round < 2; round++) next = orthogonalise(image, [...known, ...basis]);
    tridiagonal[n + 1][n] = norm(next);
  }
  if (basis.length === 0) return [];
  const { values, vectors } = eigen(tridiagonal.slice(0, basis.length));
  return vectors.flatMap((weights, k) => {
    const factor =
      values[k] > 0 ? Math.min(WIDEST, 1 / Math.sqrt(values[k])) : 2 * WORTH_STRETCHING;
    const residual = norm(next) * Math.abs(weights.at(-1)!);
    if (
      !isOutlying(factor) ||
      residual > (CONVERGED * Math.abs(values[k] - 1)) / Math.max(1, factor)
    )
      return [];
    const direction = new Float64Array(start.length);
    basis.forEach((vector, n) => accumulate(direction, weights[n], vector));
    return { factor, direction };
  });
}

/** The low-rank terms for a diagonal preconditioner, from the Hessian at some points in y. */
export function* findLowRank(
  probe: Probe,
  transform: Transform,
  { centre, scale }: Preconditioner,
  points: Vector[],
): Work<LowRankTerm[]> {
  const preconditioner = { centre, scale };
  probe.loadTransform({ ...transform, preconditioner });
  const starts = points.map((point) => whiten(preconditioner, point));
  const slopes = yield* probe.gradientsAt(starts);
  if (!slopes) return [];
  const point = new Float64Array(scale.length);
  function* curvature(direction: Vector): Work<Vector | null> {
    const image = new Float64Array(direction.length);
    for (const [n, start] of starts.entries()) {
      point.set(start);
      const moved = probe.gradient(accumulate(point, STEP, direction));
      yield;
      if (!moved) return null;
      accumulate(image, 1 / (STEP * starts.length), accumulate(moved, -1, rowOf(slopes!, n)));
    }
    return image;
  }
  const lowRank: LowRankTerm[] = [];
  for (let run = 0; run < MOST_RUNS && lowRank.length < HIGHEST_RANK; run++) {
    const known = lowRank.map(({ direction }) => direction);
    const found = yield* lanczos(curvature, probe.normals(1)[0], known);
    if (found.length === 0) break;
    lowRank.push(...found);
  }
  const size = ({ factor }: LowRankTerm) => Math.abs(log(factor));
  return lowRank.sort((a, b) => size(b) - size(a)).slice(0, HIGHEST_RANK);
}

/** Sets each factor from draws that were made in `drawnIn`, and drops those that come out near 1. */
export function fitLowRank(
  lowRank: LowRankTerm[],
  scale: Vector,
  drawnIn: Preconditioner,
  draws: Draws,
): LowRankTerm[] {
  if (lowRank.length === 0) return [];
  const along = (power: 1 | -1) => {
    const rows = lowRank.map(({ direction }) =>
      direction.map((value, i) => value / pow(scale[i], power)),
    );
    const source = rowsToModel(drawnIn, power === 1 ? draws.positions : draws.gradients, power);
    return columnMoments(timesTransposed(source, stack(rows, scale.length))).variance;
  };
  const [positions, gradients] = [along(1), along(-1)];
  return lowRank
    .map(({ direction }, k) => {
      const ratio = positions[k] / gradients[k];
      return { direction, factor: clamp(pow(ratio, 0.25) || 1, 1 / WIDEST, WIDEST) };
    })
    .filter(({ factor }) => isOutlying(factor ** 1.5));
}
