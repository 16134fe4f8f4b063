// The preconditioner that the mode and the Hessian there give, and how near to Gaussian the density is in it.

import { columnMoments, stack } from "../../math/algebra.js";
import {
  addToDiagonal,
  cholesky,
  diagonalOf,
  invertFromCholesky,
  type Matrix,
} from "../../math/matrix.js";
import { accumulate, dot, largest, scaled, type Vector } from "../../math/vector.js";
import type { Model } from "../../models/model.js";
import type { Work } from "../../base/work.js";
import { descend } from "../locate/descent.js";
import { hessian } from "../locate/hessian.js";
import type { Transform } from "../probe/transform.js";
import { compose, type Preconditioner } from "../probe/preconditioner.js";
import type { Probe } from "../probe/probe.js";

const MOST_PASSES = 8;
/** A pass that changes no width by more than this factor is the last. */
const SETTLED = 1.2;
/** What rounding may take off an eigenvalue. A density that needs more is not convex there. */
const RIDGES = [1e-7, 1e-5, 1e-3];
/** Pairs of opposite Gaussian points at which the remainder is measured. */
const REMAINDER_PAIRS = 16;

/** Descends in a whitened preconditioner from z. */
export function* polish(probe: Probe, z: Vector, tolerance: number): Work<Vector> {
  const gradient = probe.gradient(z);
  if (!gradient) throw probe.failure;
  const scale = new Float64Array(probe.dimension).fill(1);
  return (yield* descend(probe, { point: z, gradient }, scale, 60, tolerance)).point;
}

/**
 * Whitens by finite differences, and repeats in the new preconditioner until nothing changes. Each pass gains
 * about six digits, so nearly collinear covariates come out as well as any others. Only a
 * log-concave density is followed to its mode; another's might be in a neck.
 */
export function* laplacePreconditioner(
  probe: Probe,
  transform: Transform & { preconditioner: Preconditioner },
  model?: Model,
): Work<Preconditioner> {
  const { isLogConcave } = probe.traits;
  let { preconditioner } = transform;
  for (let pass = 0; pass < (isLogConcave ? MOST_PASSES : 3); pass++) {
    probe.loadTransform({ ...transform, preconditioner }, model);
    let centre: Vector = new Float64Array(probe.dimension);
    if (!probe.gradient(centre)) break;
    const polished = yield* polish(probe, centre, 1e-4);
    if (isLogConcave || dot(polished, polished) < 4 * probe.dimension) centre = polished;
    const curvature = yield* hessian(probe, centre);
    if (!curvature) break;
    let factor: Matrix | null = null;
    for (const ridge of RIDGES) factor ??= cholesky(addToDiagonal(curvature, ridge));
    yield;
    const scale = factor && cholesky(invertFromCholesky(factor));
    if (!factor || !scale) break;
    preconditioner = compose(preconditioner, { centre, scale });
    if (largest(diagonalOf(factor).map((value) => Math.abs(Math.log(value)))) < Math.log(SETTLED))
      break;
  }
  return preconditioner;
}

export interface Remainder {
  /** The mean of r = ∇U − z under the preconditioner's Gaussian. The mass lies the other way. */
  mean: Vector;
  /** The variance of r in each coordinate. */
  variances: Vector;
}

/** Null if the gradient is not finite at some point. */
export function* measureRemainder(probe: Probe, transform: Transform): Work<Remainder | null> {
  probe.loadTransform(transform);
  const points = probe.normals(REMAINDER_PAIRS).flatMap((z) => [z, scaled(-1, z)]);
  const remainders = yield* probe.gradientsAt(points);
  if (!remainders) return null;
  accumulate(remainders.values, -1, stack(points, probe.dimension).values);
  const { mean, variance } = columnMoments(remainders);
  return { mean, variances: scaled(1 - 1 / points.length, variance) };
}
