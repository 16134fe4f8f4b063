// The chapter "Simplex Distributions".

import { requireSize } from "../../effects.js";
import { log, logGamma } from "../../graph/functions.js";
import { neg, sub, sum, type Real } from "../../graph/real.js";
import { type Library, type Value } from "../../values.js";
import { simplex } from "../checks.js";
import { concentrations, sumRows, vectors } from "./arguments.js";
import { logOfPower } from "./terms.js";

function dirichletTerms(theta: Real[], alpha: Real[]): Real[] {
  requireSize("the size of theta", theta.length, "the size of alpha", alpha.length);
  return [
    logGamma(sum(alpha)),
    ...alpha.flatMap((a, k) => [logOfPower(theta[k], log(theta[k]), sub(a, 1)), neg(logGamma(a))]),
  ];
}

export const SIMPLEX: Library = {
  dirichlet_lpdf: (theta: Value, alpha: Value) =>
    sumRows<[Real[], Real[]]>(
      [vectors("theta", theta, simplex), vectors("alpha", alpha, concentrations)],
      dirichletTerms,
    ),
};
