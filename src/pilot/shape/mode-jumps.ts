// The Gaussian of each mode, between which assembly/kernels/jumps.ts moves the chains.

import { invertLower, multiply } from "../../math/matrix.js";
import type { Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import { plain, type Transform } from "../probe/transform.js";
import { fullMatrix, whiten, type Preconditioner } from "../probe/preconditioner.js";
import type { Probe } from "../probe/probe.js";
import { laplacePreconditioner } from "./laplace.js";

/** A row of the plan's `modes`: a preconditioner in y, as it is in the z of another. */
export function modeRow(own: Preconditioner, shared: Preconditioner): number[] {
  const triangle = multiply(invertLower(fullMatrix(shared.scale)), fullMatrix(own.scale));
  const rows = triangle.flatMap((row, i) => plain(row.subarray(0, i + 1)));
  return [...plain(whiten(shared, own.centre)), ...rows];
}

/** The plan's `modes`, for modes near these places in y. The preconditioner has no low-rank terms. */
export function* fitModeJumps(
  probe: Probe,
  transform: Transform & { preconditioner: Preconditioner },
  places: Vector[],
): Work<number[][]> {
  const rows: number[][] = [];
  for (const centre of places) {
    const own = yield* laplacePreconditioner(probe, {
      ...transform,
      preconditioner: { ...transform.preconditioner, centre },
    });
    rows.push(modeRow(own, transform.preconditioner));
  }
  return rows;
}
