// The Hessian of U, by central differences of its gradient.

import { rowOf } from "../../math/algebra.js";
import type { Matrix } from "../../math/matrix.js";
import type { Vector } from "../../math/vector.js";
import type { Work } from "../../base/work.js";
import type { Probe } from "../probe/probe.js";
import { DIFFERENCE_STEP } from "../thresholds.js";

/** Its block for `axes`, in the units `scale`. Null if a gradient is not finite. */
export function* hessian(
  probe: Probe,
  z: Vector,
  scale: Vector = z.map(() => 1),
  axes: number[] = [...z.keys()],
): Work<Matrix | null> {
  const points = axes.flatMap((i) =>
    [DIFFERENCE_STEP, -DIFFERENCE_STEP].map((step) => z.with(i, z[i] + step * scale[i])),
  );
  const gradients = yield* probe.gradientsAt(points);
  if (!gradients) return null;
  return axes.map((_, n) => {
    const [above, below] = [rowOf(gradients, 2 * n), rowOf(gradients, 2 * n + 1)];
    const row = new Float64Array(axes.length);
    for (let k = 0; k < row.length; k++)
      row[k] = (0.5 / DIFFERENCE_STEP) * (above[axes[k]] - below[axes[k]]) * scale[axes[k]];
    return row;
  });
}
