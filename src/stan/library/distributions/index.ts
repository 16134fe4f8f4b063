// Every distribution's functions, by their full names. To add one of scalars, copy an entry of its
// chapter's table: univariate.ts says what the fields mean.

import type { Library } from "../../values.js";
import { BINARY } from "./binary.js";
import { BOUNDED_CONTINUOUS } from "./bounded-continuous.js";
import { BOUNDED_DISCRETE } from "./bounded-discrete.js";
import { CATEGORICAL } from "./categorical.js";
import { CORRELATION } from "./correlation.js";
import { COVARIANCE } from "./covariance.js";
import { DYNAMIC_LINEAR } from "./dynamic-linear.js";
import { HIDDEN_MARKOV } from "./hidden-markov.js";
import { LOWER_BOUNDED } from "./lower-bounded.js";
import { MULTIVARIATE_DISCRETE } from "./multivariate-discrete.js";
import { POSITIVE_CONTINUOUS } from "./positive-continuous.js";
import { SIMPLEX } from "./simplex.js";
import { UNBOUNDED_CONTINUOUS } from "./unbounded-continuous.js";
import { UNBOUNDED_DISCRETE } from "./unbounded-discrete.js";
import { UNBOUNDED_VECTORS } from "./unbounded-vectors.js";
import { VECTOR_DRAWS } from "./vector-draws.js";

export const DISTRIBUTIONS: Library = {
  ...BINARY,
  ...BOUNDED_DISCRETE,
  ...CATEGORICAL,
  ...UNBOUNDED_DISCRETE,
  ...MULTIVARIATE_DISCRETE,
  ...UNBOUNDED_CONTINUOUS,
  ...POSITIVE_CONTINUOUS,
  ...LOWER_BOUNDED,
  ...BOUNDED_CONTINUOUS,
  ...UNBOUNDED_VECTORS,
  ...DYNAMIC_LINEAR,
  ...SIMPLEX,
  ...CORRELATION,
  ...COVARIANCE,
  ...HIDDEN_MARKOV,
  ...VECTOR_DRAWS,
};

// The tables give these too, but Stan has no such functions.
for (const name of ["beta_proportion_cdf", "loglogistic_lcdf", "loglogistic_lccdf"]) {
  delete DISTRIBUTIONS[name];
}
