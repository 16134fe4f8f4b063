// The chapter "Correlation Matrix Distributions".

import { requireSize } from "../../effects.js";
import { log, sqrt } from "../../graph/functions.js";
import { LOG_PI } from "../../graph/portable.js";
import { add, mul, sub, sum, type Real } from "../../graph/real.js";
import { times, type Library, type Tensor } from "../../values.js";
import { requireNear, finite } from "../checks.js";
import { asFactor, asMatrix, checkEach, positiveFinite } from "./arguments.js";
import { logDiagonal, logRising, normalTerms } from "./terms.js";

/** The log density of a correlation matrix, from the logarithms of its factor's diagonal. */
function lkj(logs: Real[], eta: Real): Real {
  positiveFinite("eta", eta);
  const size = logs.length;
  const constants = times(size - 1, (i) => {
    const half = (i + 1) / 2;
    return sub(logRising(add(eta, (size - 1) / 2 - half), half), half * LOG_PI);
  });
  return add(sum(constants), mul(mul(2, sub(eta, 1)), sum(logs)));
}

export const CORRELATION: Library = {
  lkj_corr_lpdf(y: Tensor, eta: Real) {
    const logs = logDiagonal(asMatrix("y", y));
    logs.forEach((_, i) => requireNear("y", y.at(i, i), 1, "a correlation matrix"));
    return lkj(logs, eta);
  },
  // As in Stan, the first entry is taken to be 1, and the rows to be of unit length.
  lkj_corr_cholesky_lpdf(L: Tensor, eta: Real) {
    const logs = logDiagonal(asFactor("L", L)).map((x, i) => (i === 0 ? 0 : x));
    const jacobian = sum(
      logs,
      times(L.rows, (i) => L.rows - 1 - i),
    );
    return add(lkj(logs, eta), jacobian);
  },
  // Lognormal standard deviations and LKJ correlations. As in Stan, there is no Jacobian.
  lkj_cov_lpdf(y: Tensor, mu: Tensor, sigma: Tensor, eta: Real) {
    requireSize("the size of mu", mu.rows, "the size of y", y.rows);
    requireSize("the size of sigma", sigma.rows, "the size of y", y.rows);
    checkEach("mu", mu, finite);
    checkEach("sigma", sigma, positiveFinite);
    const logs = logDiagonal(asMatrix("y", y));
    const logScales = logs.map((_, i) => log(sqrt(y.at(i, i))));
    const scales = logScales.map((x, i) =>
      sub(sum(normalTerms(x, mu.entries[i], sigma.entries[i])), x),
    );
    return add(
      sum(scales),
      lkj(
        logs.map((x, i) => sub(x, logScales[i])),
        eta,
      ),
    );
  },
};
