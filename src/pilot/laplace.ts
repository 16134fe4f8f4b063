// The frame of a log-concave density from its mode and its Hessian there.

import {
  addToDiagonal,
  cholesky,
  diagonalOf,
  invertFromCholesky,
  type Matrix,
} from "../math/matrix.js";
import { largest, plus, scaled, type Vector } from "../math/vector.js";
import type { Model } from "../models/model.js";
import type { Work } from "../work.js";
import { descend } from "./descent.js";
import { compose, type Frame } from "./frame.js";
import type { Probe } from "./probe.js";

const STEP = 1e-3;

/** Descends in a whitened frame from z. */
export function* polish(probe: Probe, z: Vector, tolerance: number): Work<Vector> {
  const gradient = probe.gradient(z);
  if (!gradient) throw probe.failure;
  const scale = new Float64Array(probe.dimension).fill(1);
  return (yield* descend(probe, { point: z, gradient }, scale, 60, tolerance)).point;
}

function* hessian(probe: Probe, z: Vector): Work<Matrix> {
  const rows: Matrix = [];
  for (let i = 0; i < z.length; i++) {
    const [ahead, behind] = [STEP, -STEP].map((step) => {
      const moved = z.slice();
      moved[i] += step;
      return probe.gradient(moved);
    });
    if (!ahead || !behind) throw probe.failure;
    rows.push(scaled(0.5 / STEP, plus(ahead, -1, behind)));
    yield;
  }
  return rows;
}

/**
 * Whitens by finite differences, and repeats in the new frame until nothing changes. Each pass
 * gains about six digits, so nearly collinear covariates come out as well as any others.
 */
export function* laplaceFrame(probe: Probe, start: Frame, model?: Model): Work<Frame> {
  let frame = start;
  for (let pass = 0; pass < 8; pass++) {
    probe.loadFrame(frame, model);
    const centre = yield* polish(probe, new Float64Array(probe.dimension), 1e-4);
    const curvature = yield* hessian(probe, centre);
    let factor: Matrix | null = null;
    for (let ridge = 1e-7; !factor; ridge *= 100)
      factor = cholesky(addToDiagonal(curvature, ridge));
    yield;
    const scale = cholesky(invertFromCholesky(factor));
    if (!scale) break;
    frame = compose(frame, { centre, scale });
    if (largest(diagonalOf(factor).map((value) => Math.abs(Math.log(value)))) < 0.2) break;
  }
  return frame;
}
