// Least squares on a few features.

import { addToDiagonal, apply, cholesky, invertFromCholesky } from "./matrix.js";
import { accumulate, dot, mean, scaled, type Vector } from "./vector.js";

export interface Fit {
  coefficients: number[];
  /** The variance that is left, allowing for what the fit took by chance. */
  variance: number;
}

/** A feature with less than this share of the target's sum of squares is rounding error. */
const NEGLIGIBLE = 1e-22;
/** Keeps features that repeat each other from cancelling with huge coefficients. */
const RIDGE = 1e-13;

function centred(values: Vector): Vector {
  const centre = mean(values);
  return values.map((value) => value - centre);
}

/** With an intercept, which is not returned. */
export function regress(target: Vector, features: Vector[]): Fit {
  const residual = centred(target);
  const total = dot(residual, residual);
  const columns = features.map(centred);
  const norms = columns.map((column) => Math.sqrt(dot(column, column)));
  const used = norms.flatMap((norm, k) =>
    norm * norm > NEGLIGIBLE * total && norm < Infinity ? k : [],
  );
  const units = used.map((k) => scaled(1 / norms[k], columns[k]));
  const coefficients = features.map(() => 0);
  const factor =
    units.length > 0 &&
    cholesky(
      addToDiagonal(
        units.map((unit) => apply(units, unit)),
        RIDGE,
      ),
    );
  if (!factor) return { coefficients, variance: total / (target.length - 1) };
  apply(invertFromCholesky(factor), apply(units, residual)).forEach((weight, i) => {
    coefficients[used[i]] = weight / norms[used[i]];
    accumulate(residual, -weight, units[i]);
  });
  // Once for the freedom that the fit used, and once for its coefficients' noise on fresh data.
  return {
    coefficients,
    variance: dot(residual, residual) / Math.max(1, target.length - 1 - 2 * used.length),
  };
}
