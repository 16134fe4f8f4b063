// Least squares on a few features, by assembly/probes/algebra.ts.

import { inWasm } from "../wasm/kernels.js";
import type { Vector } from "./vector.js";

export interface Fit {
  coefficients: number[];
  /** The variance that is left, allowing for what the fit took by chance. */
  variance: number;
}

/** With an intercept, which is not returned. */
export function regress(target: Vector, features: Vector[]): Fit {
  const count = features.length;
  const series = new Float64Array((count + 1) * target.length);
  [...features, target].forEach((values, k) => series.set(values, k * target.length));
  const fit = inWasm("regress", count + 1, [series], count, target.length);
  return { coefficients: Array.from(fit.subarray(0, count)), variance: fit[count] };
}
