// Laplace's approximation: the Gaussian at a mode whose precision is the Hessian of U there.

import { withinLimit } from "../base/check.js";
import { LangevinError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { norm, times, type Vector } from "../math/vector.js";
import type { Model } from "../models/model.js";
import { hessian } from "../pilot/locate/hessian.js";
import { Engine } from "../wasm/engine.js";
import { compiledModule } from "../wasm/module.js";
import type { Work } from "../base/work.js";
import { widthsAt } from "./optimum.js";
import { probeOf } from "./start.js";

export interface Laplace {
  /** The length of the gradient at the given point, in units of the density's widths: 0 at a mode. */
  slope: number;
  /**
   * For each draw, the model's log density, the Gaussian's less its peak, and the unconstrained
   * point. A row is valid until the next.
   */
  rows(count: number): Iterable<Vector>;
}

const BLOCK_DRAWS = 64;
/** Above those that the probe has used. */
const STREAM = 2 ** 31;

export function* laplaceAt(model: Model, centre: Vector, seed: number): Work<Laplace> {
  const { dimension } = model;
  withinLimit("The dimension for Laplace's method", dimension, LIMITS.denseDimension);
  const probe = probeOf(model, seed);
  const gradient = probe.potentialAndGradient(centre)?.gradient;
  if (!gradient) {
    const message = "The log density or its gradient is not finite at the given mode.";
    throw new LangevinError("non-finite", message);
  }
  const scale = yield* widthsAt(probe, { point: centre, gradient });
  probe.loadTransform({ preconditioner: { centre, scale } });
  const curvature = yield* hessian(probe, new Float64Array(dimension));
  if (!curvature) {
    const message = "The gradient is not finite beside the given mode, so it has no Hessian.";
    throw new LangevinError("non-finite", message);
  }

  const engine = new Engine(compiledModule(), model, probe.observables).load(probe.plan);
  const { exports } = engine;
  const [length, width] = [(dimension * (dimension + 1)) / 2, dimension + 2];
  const [packed, block] = [length, BLOCK_DRAWS * width].map((count) => exports.allocate(count));
  const triangle = engine.view(packed, length);
  for (let j = 0, at = 0; j < dimension; j++)
    for (let i = j; i < dimension; i++) triangle[at++] = (curvature[i][j] + curvature[j][i]) / 2;
  if (!exports.factorPrecision(packed)) {
    throw new LangevinError(
      "invalid-data",
      "The log density does not curve downwards in every direction at the given mode, so no Gaussian " +
        "fits there. Check that the optimisation converged, or sample instead.",
    );
  }
  return {
    slope: norm(times(gradient, scale)),
    *rows(count) {
      exports.seedPilot(seed, STREAM);
      for (let done = 0; done < count; done += BLOCK_DRAWS) {
        const size = Math.min(BLOCK_DRAWS, count - done);
        exports.drawGaussian(block, size);
        const rows = engine.view(block, size * width);
        for (let n = 0; n < size; n++) yield rows.subarray(n * width, (n + 1) * width);
      }
    },
  };
}
