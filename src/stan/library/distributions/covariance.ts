// The chapter "Covariance Matrix Distributions".

import { requireThat, requireSize } from "../../effects.js";
import { logGamma } from "../../graph/functions.js";
import { LOG_PI } from "../../graph/portable.js";
import { add, mul, sub, sum, type Real } from "../../graph/real.js";
import { times, type Library, type Tensor } from "../../values.js";
import { finite } from "../checks.js";
import { solveLower } from "../linear-algebra.js";
import { asFactor, asMatrix, below } from "./arguments.js";
import { logDiagonal, sumOfSquares } from "./terms.js";

/** A log density, from the Cholesky factors of the variate and of the scale. */
type Density = (variate: Tensor, nu: Real, scale: Tensor) => Real;

export function requireFreedom(nu: Real, size: number): void {
  finite("nu", nu);
  requireThat(below(size - 1, nu), "nu", `above ${size - 1}`, nu);
}

/** The Wishart density has W over S in its exponent, and its inverse has S over W. */
function wishartFamily(isInverse: boolean): Density {
  return (variate, nu, scale) => {
    const size = scale.rows;
    requireSize("the size of the variate", variate.rows, "the size of the scale", size);
    requireFreedom(nu, size);
    const [top, bottom] = isInverse ? [scale, variate] : [variate, scale];
    const logRatio = sub(sum(logDiagonal(top)), sum(logDiagonal(bottom)));
    return sum([
      mul(-0.5, sumOfSquares(solveLower(bottom, top).entries)),
      mul(nu, sub(logRatio, (size * Math.LN2) / 2)),
      mul(-(size + 1), sum(logDiagonal(variate))),
      mul(-1, sum(times(size, (k) => logGamma(mul(0.5, sub(nu, k)))))),
      ((-size * (size - 1)) / 4) * LOG_PI,
    ]);
  };
}

function ofMatrices(density: Density): Density {
  return (W, nu, S) => density(asMatrix("W", W), nu, asMatrix("Sigma", S));
}

function ofFactors(density: Density): Density {
  return (L, nu, scale) => {
    const value = density(asFactor("L_W", L), nu, asFactor("L_S", scale));
    const jacobian = sum(
      logDiagonal(L),
      times(L.rows, (i) => L.rows - i),
    );
    return add(add(value, jacobian), L.rows * Math.LN2);
  };
}

export const COVARIANCE: Library = {
  wishart_lpdf: ofMatrices(wishartFamily(false)),
  wishart_cholesky_lpdf: ofFactors(wishartFamily(false)),
  inv_wishart_lpdf: ofMatrices(wishartFamily(true)),
  inv_wishart_cholesky_lpdf: ofFactors(wishartFamily(true)),
};
