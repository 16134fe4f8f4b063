// The Gaussian of each mode, between which assembly/kernels/leaps.ts moves the chains.

import { invertLower, multiply } from "../../math/matrix.js";
import type { Vector } from "../../math/vector.js";
import type { Work } from "../../work.js";
import { plain, type Chart } from "../probe/chart.js";
import { fullMatrix, toFrame, type Frame } from "../probe/frame.js";
import type { Probe } from "../probe/probe.js";
import { laplaceFrame } from "./laplace.js";

/** A row of the plan's `modes`: a frame in y, as it is in the z of another. */
export function modeRow(own: Frame, shared: Frame): number[] {
  const triangle = multiply(invertLower(fullMatrix(shared.scale)), fullMatrix(own.scale));
  const rows = triangle.flatMap((row, i) => plain(row.subarray(0, i + 1)));
  return [...plain(toFrame(shared, own.centre)), ...rows];
}

/** The plan's `modes`, for modes near these places in y. The frame has no stretches. */
export function* fitLeaps(
  probe: Probe,
  chart: Chart & { frame: Frame },
  places: Vector[],
): Work<number[][]> {
  const rows: number[][] = [];
  for (const centre of places) {
    const own = yield* laplaceFrame(probe, { ...chart, frame: { ...chart.frame, centre } });
    rows.push(modeRow(own, chart.frame));
  }
  return rows;
}
