// Covariance matrices of Gaussian processes.

import { requireSize, spend } from "../../effects.js";
import { abs, exp, sqrt } from "../../graph/functions.js";
import { add, dot, inv, mul, neg, square, sum, type Real } from "../../graph/real.js";
import { special } from "../../graph/special.js";
import { isReal, matrix, scalars, type Library, type Tensor, type Value } from "../../values.js";
import { finite, nonNegative, notNaN, positive } from "../checks.js";
import { reserve, symmetric } from "./containers.js";
import { differences, sumOfSquares } from "./reductions.js";

type Kernel = (a: Real[], b: Real[]) => Real;

/** One length scale, or one for each coordinate. */
type Lengths = Real | Real[];

function pointsOf(list: Value[]): Real[][] {
  const points = list.map(scalars);
  for (const point of points) for (const x of point) notNaN("x", x);
  return points;
}

/** A function of one or two arrays of points, and then of the settings that `kernelOf` takes. */
function covariance<Settings extends Value[]>(kernelOf: (...settings: Settings) => Kernel) {
  return (first: Value[], ...rest: Value[]): Tensor => {
    const isCross = !isReal(rest[0]);
    const kernel = kernelOf(...(rest.slice(isCross ? 1 : 0) as Settings));
    const rows = pointsOf(first);
    const columns = isCross ? pointsOf(rest[0] as Value[]) : rows;
    spend(rows.length * columns.length * (rows[0]?.length ?? 0));
    if (!isCross) return symmetric(rows.length, (i, j) => kernel(rows[i], rows[j]));
    reserve(rows.length, columns.length);
    return matrix(rows.length, columns.length, (i, j) => kernel(rows[i], columns[j]));
  };
}

function positiveInverse(name: string, x: Real): Real {
  positive(name, x);
  return inv(x);
}

/** The squared distance in length scales. Between data it is linear in the scales' inverse squares. */
function squaredDistance(lengths: Lengths): Kernel {
  const weights = scalars(lengths).map((x) => square(positiveInverse("the length scale", x)));
  if (isReal(lengths)) return (a, b) => mul(sumOfSquares(differences(a, b)), weights[0]);
  return (a, b) => {
    requireSize("the number of length scales", weights.length, "the size of a point", a.length);
    return dot(differences(a, b).map(square), weights);
  };
}

function distance(lengths: Lengths, name = "the length scale"): Kernel {
  if (!isReal(lengths)) {
    const squared = squaredDistance(lengths);
    return (a, b) => sqrt(squared(a, b));
  }
  const weight = positiveInverse(name, lengths);
  return (a, b) => {
    const gaps = differences(a, b);
    return mul(gaps.length === 1 ? abs(gaps[0]) : sqrt(sumOfSquares(gaps)), weight);
  };
}

/** σ² times a correlation, which depends on how far apart the points are. */
function stationary(sigma: Real, apart: Kernel, correlation: (apart: Real) => Real): Kernel {
  positive("sigma", sigma);
  const variance = square(sigma);
  return (a, b) => mul(variance, correlation(apart(a, b)));
}

function requireFinite(sigma: Real, lengths: Lengths): void {
  finite("sigma", sigma);
  for (const length of scalars(lengths)) finite("the length scale", length);
}

/** A polynomial in r, times e^−r, where r is `rate` times the distance. */
function matern(rate: number, polynomial: (r: Real) => Real) {
  return covariance((sigma: Real, lengths: Lengths) => {
    requireFinite(sigma, lengths);
    return stationary(sigma, distance(lengths), (apart) => {
      const r = mul(rate, apart);
      return mul(polynomial(r), exp(neg(r)));
    });
  });
}

export const GAUSSIAN_PROCESS: Library = {
  gp_exp_quad_cov: covariance((sigma: Real, lengths: Lengths) => {
    if (!isReal(lengths)) requireFinite(sigma, lengths);
    return stationary(sigma, squaredDistance(lengths), (squared) => exp(mul(-0.5, squared)));
  }),
  gp_exponential_cov: matern(1, () => 1),
  gp_matern32_cov: matern(Math.sqrt(3), (r) => add(1, r)),
  gp_matern52_cov: matern(Math.sqrt(5), (r) => sum([1, r, square(r)], [1, 1, 1 / 3])),
  gp_periodic_cov: covariance((sigma: Real, length: Real, period: Real) => {
    const rate = mul(-2, square(positiveInverse("the length scale", length)));
    return stationary(sigma, distance(period, "the period"), (turns) =>
      exp(mul(rate, square(special("sin", mul(Math.PI, turns))))),
    );
  }),
  gp_dot_prod_cov: covariance((sigma: Real) => {
    nonNegative("sigma", sigma);
    finite("sigma", sigma);
    const variance = square(sigma);
    return (a, b) => {
      requireSize("the size of a point", a.length, "that of another", b.length);
      for (const x of [...a, ...b]) finite("x", x);
      return add(variance, dot(a, b));
    };
  }),
};
