// The chapter "Multivariate Discrete Distributions".

import { requireSize } from "../../effects.js";
import { log, logSumExp } from "../../graph/functions.js";
import { neg, sub, sum, type Real } from "../../graph/real.js";
import type { Library, Tensor } from "../../values.js";
import { nonNegative, simplex } from "../checks.js";
import { checkEach, concentrations, logWeights } from "./arguments.js";
import { logFactorial, logRising, weighted } from "./terms.js";

interface Counts {
  parameter: string;
  check(name: string, entries: Real[]): void;
  /** The log probability of one order of the outcomes. */
  terms(y: Real[], entries: Real[], total: Real): Real[];
}

const TABLE: Record<string, Counts> = {
  multinomial: {
    parameter: "theta",
    check: simplex,
    terms: (y, theta) => y.map((n, k) => weighted(n, log(theta[k]))),
  },
  multinomial_logit: {
    parameter: "gamma",
    check: logWeights,
    terms: (y, gamma, total) => [
      ...y.map((n, k) => weighted(n, gamma[k])),
      neg(weighted(total, logSumExp(gamma))),
    ],
  },
  dirichlet_multinomial: {
    parameter: "alpha",
    check: concentrations,
    terms: (y, alpha, total) => [
      ...y.map((n, k) => logRising(alpha[k], n)),
      neg(logRising(sum(alpha), total)),
    ],
  },
};

export const MULTIVARIATE_DISCRETE: Library = {};

for (const [name, { parameter, check, terms }] of Object.entries(TABLE)) {
  MULTIVARIATE_DISCRETE[`${name}_lpmf`] = (y: Real[], { entries }: Tensor) => {
    requireSize("the size of y", y.length, `the size of ${parameter}`, entries.length);
    checkEach("y", y, nonNegative);
    check(parameter, entries);
    const total = sum(y);
    return sum([sub(logFactorial(total), sum(y.map(logFactorial))), ...terms(y, entries, total)]);
  };
}
