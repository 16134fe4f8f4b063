// The Gaussian model, whose moments are known.

import * as check from "../base/check.js";
import { LIMITS } from "../base/limits.js";
import { cholesky, invertFromCholesky } from "../math/matrix.js";
import { checkDimension, defaultNames, type Model } from "./model.js";

export type GaussianOptions =
  | { mean: ArrayLike<number> | number; sd: ArrayLike<number> | number }
  | { mean: ArrayLike<number>; covariance: ArrayLike<ArrayLike<number>> };

function fullPrecision(covariance: unknown, dimension: number): number[] {
  check.withinLimit("The size of covariance", dimension, LIMITS.denseDimension);
  const rows = Array.from(check.list("covariance", covariance, dimension), (row, i) =>
    Float64Array.from(check.numbers(`covariance[${i}]`, row, dimension)),
  );
  rows.forEach((row, i) => {
    for (let j = 0; j < i; j++) {
      if (Math.abs(row[j] - rows[j][i]) > 1e-10 * Math.sqrt(Math.abs(row[i] * rows[j][j]))) {
        check.invalid(`covariance must be symmetric, but [${i}][${j}] differs from [${j}][${i}].`);
      }
    }
  });
  const factor = cholesky(rows) ?? check.invalid("covariance must be positive definite.");
  return invertFromCholesky(factor).flatMap((row) => Array.from(row));
}

/** A Gaussian with independent coordinates (`sd`) or a full `covariance`. */
export function gaussian(options: GaussianOptions): Model {
  check.object("gaussian's argument", options, ["mean", "sd", "covariance"]);
  const { sd, covariance } = options as { sd?: unknown; covariance?: unknown };
  if ((sd === undefined) === (covariance === undefined)) {
    check.invalid("gaussian needs exactly one of sd and covariance.");
  }
  const given = typeof options.mean === "number" ? [options.mean] : options.mean;
  const dimension = checkDimension(check.list("mean", given).length);
  const mean = check.numbers("mean", given);
  const precision =
    sd === undefined
      ? fullPrecision(covariance, dimension)
      : check
          .numbers("sd", typeof sd === "number" ? mean.map(() => sd) : sd, dimension)
          .map((value, i) => 1 / (check.positive(`sd[${i}]`, value) * value));
  return { kind: "gaussian", dimension, names: defaultNames(dimension), data: [mean, precision] };
}
