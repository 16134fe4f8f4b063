// The chapter "Binary Distributions".

import { log } from "../../graph/functions.js";
import { sub } from "../../graph/real.js";
import type { Library, Tensor, Value } from "../../values.js";
import { notNaN, probability } from "../checks.js";
import { predictor } from "./regression.js";
import { chanceTerms, logComplement, logitTerms } from "./terms.js";
import { density, integers, univariate, type Univariate } from "./univariate.js";

const TABLE = {
  bernoulli: {
    support: integers(0, 1),
    parameters: { theta: probability },
    terms: (n, theta) => chanceTerms(n, sub(1, n), theta),
    lcdf: (_, theta) => logComplement(theta),
    lccdf: (_, theta) => log(theta),
  },
  bernoulli_logit: {
    support: integers(0, 1),
    parameters: { alpha: notNaN },
    terms: (n, alpha) => logitTerms(n, 1, alpha),
  },
} satisfies Record<string, Univariate>;

export const BINARY: Library = {
  ...univariate(TABLE),
  bernoulli_logit_glm_lpmf: (y: Value, x: Tensor, alpha: Value, beta: Tensor) =>
    density(TABLE.bernoulli_logit)(y, predictor(x, alpha, beta, { y })),
};
