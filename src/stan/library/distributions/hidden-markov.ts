// The chapter "Hidden Markov Models".

import { requireSize, spend } from "../../effects.js";
import { exp, log, shift } from "../../graph/functions.js";
import { dot, inv, mul, sub, sum, type Real } from "../../graph/real.js";
import { matrix, times, type Library, type Tensor } from "../../values.js";
import { simplex } from "../checks.js";
import { requireSquare } from "../linear-algebra.js";
import { checkEach, logOfFinite } from "./arguments.js";

interface Forward {
  /** For each time, the outputs' densities over the largest of them. */
  outputs: Real[][];
  /** For each time, the states' probabilities given the outputs up to it. */
  filtered: Real[][];
  logDensity: Real;
}

function entrywise(a: Real[], b: Real[]): Real[] {
  return a.map((x, k) => mul(x, b[k]));
}

function normalised(weights: Real[]): Real[] {
  const share = inv(sum(weights));
  return weights.map((weight) => mul(weight, share));
}

/** The exponentials and logarithms lie outside the recursion, so that they run as arrays. */
export function forward(logOmega: Tensor, Gamma: Tensor, rho: Tensor): Forward {
  requireSquare("Gamma", Gamma);
  requireSize("the size of Gamma", Gamma.rows, "the rows of log_omega", logOmega.rows);
  requireSize("the size of rho", rho.rows, "the rows of log_omega", logOmega.rows);
  checkEach("log_omega", logOmega, logOfFinite);
  simplex("rho", rho.entries);
  for (let k = 0; k < Gamma.rows; k++) simplex("each row of Gamma", Gamma.row(k));
  spend(logOmega.entries.length * Gamma.rows);
  const arrivals = times(Gamma.rows, (k) => Gamma.column(k));
  const [outputs, filtered, terms]: [Real[][], Real[][], Real[]] = [[], [], []];
  for (let n = 0; n < logOmega.columns; n++) {
    const top = logOmega.column(n).reduce(shift);
    outputs.push(logOmega.column(n).map((x) => exp(sub(x, top))));
    const prior = n === 0 ? rho.entries : arrivals.map((column) => dot(filtered[n - 1], column));
    const joint = entrywise(prior, outputs[n]);
    terms.push(top, log(sum(joint)));
    filtered.push(normalised(joint));
  }
  return { outputs, filtered, logDensity: sum(terms) };
}

export const HIDDEN_MARKOV: Library = {
  hmm_marginal: (logOmega: Tensor, Gamma: Tensor, rho: Tensor) =>
    forward(logOmega, Gamma, rho).logDensity,
  hmm_hidden_state_prob(logOmega: Tensor, Gamma: Tensor, rho: Tensor) {
    const { outputs, filtered } = forward(logOmega, Gamma, rho);
    const smoothed = [...filtered];
    let future: Real[] = times(Gamma.rows, () => 1);
    for (let n = filtered.length - 2; n >= 0; n--) {
      const next = entrywise(outputs[n + 1], future);
      future = normalised(times(Gamma.rows, (k) => dot(Gamma.row(k), next)));
      smoothed[n] = normalised(entrywise(filtered[n], future));
    }
    return matrix(logOmega.rows, logOmega.columns, (k, n) => smoothed[n][k]);
  },
};
