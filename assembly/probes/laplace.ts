// Draws from a Gaussian that is given by its precision in z, with the model's density at each.

import { engine } from "../engine";
import { Status } from "../fault";
import { scratchLength } from "../tape/blocks";
import { cholesky, solveTransposed } from "../tape/triangular";
import { address, allocateVector, copy, firstNonFinite, squaredNorm } from "../vector";

let factor: usize = 0;
let normals: usize = 0;
let z: usize = 0;

/** Takes a lower triangle, column by column. Returns whether it is positive definite. */
export function factorPrecision(triangle: usize): bool {
  const size = engine().plan.dimension;
  const length = (size * (size + 1)) >> 1;
  factor = allocateVector(length);
  normals = allocateVector(size);
  z = allocateVector(size);
  cholesky(factor, triangle, size, allocateVector(scratchLength(size)));
  return firstNonFinite(factor, length) < 0;
}

/** A row for each draw: the model's log density, the Gaussian's less its peak, and the model's point. */
export function drawGaussian(rows: usize, count: i32): void {
  const run = engine();
  const size = run.plan.dimension;
  for (let n = 0; n < count; n++) {
    const row = address(rows, n * (size + 2));
    copy(normals, run.noise.next(), size);
    solveTransposed(z, factor, normals, size);
    store<f64>(row, -run.target.potential(z));
    store<f64>(row, -0.5 * squaredNorm(normals, size), 8);
    copy(address(row, 2), run.target.toOriginal(z), size);
  }
  run.fault.status = Status.Done;
}
