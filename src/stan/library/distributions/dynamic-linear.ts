// The Gaussian dynamic linear model, whose states the Kalman filter integrates out.

import { requireSize } from "../../effects.js";
import { add, dot, mul, sub, sum, type Real } from "../../graph/real.js";
import { matrix, times, vector, type Library, type Tensor } from "../../values.js";
import { finite, nonNegative } from "../checks.js";
import { cholesky, requireSymmetric, product, solveLower, transpose } from "../linear-algebra.js";
import { checkEach } from "./arguments.js";
import { logDiagonal } from "./terms.js";
import { normalTotal } from "./unbounded-vectors.js";

/** The share of its trace that lifts a singular covariance clear of rounding. */
const RIDGE = 1e-12;

/** A covariance, which may be singular. */
function requireCovariance(name: string, a: Tensor, size: number, sizeName: string): void {
  requireSize(`the size of ${name}`, a.rows, sizeName, size);
  requireSymmetric(name, a);
  const diagonal = times(size, (i) => a.at(i, i));
  for (const x of diagonal) nonNegative(`the diagonal of ${name}`, x);
  if (a.entries.every((x, place) => x === 0 || place % (size + 1) === 0)) return;
  const ridge = mul(RIDGE, sum(diagonal));
  cholesky(
    name,
    matrix(size, size, (i, j) => add(a.at(i, j), i === j ? ridge : 0)),
  );
}

/** base + sign × Aᵀ B, where that is symmetric: both triangles are the same expressions. */
function updated(base: Tensor, sign: number, a: Tensor, b: Tensor): Tensor {
  const change = product(transpose(a), b);
  return matrix(base.rows, base.rows, (row, column) => {
    const [i, j] = [Math.max(row, column), Math.min(row, column)];
    return add(base.at(i, j), mul(sign, change.at(i, j)));
  });
}

function filter(y: Tensor, F: Tensor, G: Tensor, V: Tensor, W: Tensor, m0: Tensor, C0: Tensor) {
  const terms: Real[] = [];
  const transposed = transpose(G);
  let [mean, covariance] = [m0, C0];
  for (let t = 0; t < y.columns; t++) {
    const ahead = product(G, mean).entries;
    const spread = updated(W, 1, transposed, product(covariance, transposed));
    const cross = product(spread, F);
    const factor = cholesky("the covariance of a forecast", updated(V, 1, F, cross));
    const error = y.column(t).map((x, i) => sub(x, dot(F.column(i), ahead)));
    const white = solveLower(factor, vector(error));
    const gain = solveLower(factor, transpose(cross));
    terms.push(normalTotal(white, 1, sum(logDiagonal(factor))));
    mean = vector(ahead.map((x, i) => add(x, dot(gain.column(i), white.entries))));
    covariance = updated(spread, -1, gain, gain);
  }
  return sum(terms);
}

export const DYNAMIC_LINEAR: Library = {
  gaussian_dlm_obs_lpdf(
    y: Tensor,
    F: Tensor,
    G: Tensor,
    noise: Tensor,
    W: Tensor,
    m0: Tensor,
    C0: Tensor,
  ) {
    const V =
      noise.kind === "matrix"
        ? noise
        : matrix(noise.rows, noise.rows, (i, j) => (i === j ? noise.entries[i] : 0));
    for (const [name, value] of Object.entries({ y, F, G, V, W, m0, C0 })) {
      checkEach(name, value, finite);
    }
    requireSize("the columns of F", F.columns, "the rows of y", y.rows);
    requireSize("the rows of G", G.rows, "the rows of F", F.rows);
    requireSize("the columns of G", G.columns, "the rows of F", F.rows);
    requireSize("the size of m0", m0.rows, "the rows of F", F.rows);
    requireCovariance("V", V, y.rows, "the rows of y");
    requireCovariance("W", W, F.rows, "the rows of F");
    requireCovariance("C0", C0, F.rows, "the rows of F");
    return filter(y, F, G, V, W, m0, C0);
  },
};
