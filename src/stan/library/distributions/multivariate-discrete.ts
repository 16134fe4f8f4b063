// The chapter "Multivariate Discrete Distributions".

import { demandSize } from "../../effects.js";
import { log, logSumExp } from "../../graph/functions.js";
import { neg, sub, sum, type Real } from "../../graph/real.js";
import type { Library, Tensor } from "../../values.js";
import { nonNegative, simplex } from "../checks.js";
import { checkEach, concentrations, logWeights } from "./arguments.js";
import { chancesOf, drawBinomial, drawDirichlet, numbers } from "./random.js";
import { logFactorial, logRising, weighted } from "./terms.js";

interface Counts {
  parameter: string;
  check(name: string, entries: Real[]): void;
  /** The log probability of one order of the outcomes. */
  terms(y: Real[], entries: Real[], total: Real): Real[];
  /** The chances of the categories, for a draw. */
  chances(entries: number[]): number[];
}

const TABLE: Record<string, Counts> = {
  multinomial: {
    parameter: "theta",
    check: simplex,
    terms: (y, theta) => y.map((n, k) => weighted(n, log(theta[k]))),
    chances: (theta) => theta,
  },
  multinomial_logit: {
    parameter: "gamma",
    check: logWeights,
    terms: (y, gamma, total) => [
      ...y.map((n, k) => weighted(n, gamma[k])),
      neg(weighted(total, logSumExp(gamma))),
    ],
    chances: chancesOf,
  },
  dirichlet_multinomial: {
    parameter: "alpha",
    check: concentrations,
    terms: (y, alpha, total) => [
      ...y.map((n, k) => logRising(alpha[k], n)),
      neg(logRising(sum(alpha), total)),
    ],
    chances: drawDirichlet,
  },
};

/** Each category takes its binomial share of the trials that the later ones have left. */
function drawMultinomial(chances: number[], trials: number): number[] {
  let total = 0;
  const shares = chances.map((chance) => chance && chance / (total += chance));
  const counts = shares.reverse().map((share) => {
    const count = drawBinomial(trials, share);
    trials -= count;
    return count;
  });
  return counts.reverse();
}

export const MULTIVARIATE_DISCRETE: Library = {};

for (const [name, { parameter, check, terms, chances }] of Object.entries(TABLE)) {
  MULTIVARIATE_DISCRETE[`${name}_lpmf`] = (y: Real[], { entries }: Tensor) => {
    demandSize("the size of y", y.length, `the size of ${parameter}`, entries.length);
    checkEach("y", y, nonNegative);
    check(parameter, entries);
    const total = sum(y);
    return sum([sub(logFactorial(total), sum(y.map(logFactorial))), ...terms(y, entries, total)]);
  };
  MULTIVARIATE_DISCRETE[`${name}_rng`] = ({ entries }: Tensor, trials: Real) => {
    check(parameter, entries);
    nonNegative("N", trials);
    return drawMultinomial(chances(numbers(entries)), numbers(trials)[0]);
  };
}
